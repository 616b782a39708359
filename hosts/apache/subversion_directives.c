/* mod_authz_svn's directives. */

#include "subversion_directives.h"

#include "libsvn.h"
#include "repository_file.h"

subversion_config *subversion_create(apr_pool_t *pool, const char *location)
{
    subversion_config *config = apr_palloc(pool, sizeof *config);
    *config = (subversion_config){.location = location ? tidy(pool, location) : NULL,
                                  .source.format = AUTHZ_FORMAT_SVN,
                                  .is_authoritative = true,
                                  .checks_anonymous = true};
    return config;
}

/* As in mod_authz_svn, a section with any of the directives inherits none of the others. */
subversion_config *subversion_merge(subversion_config *outer, subversion_config *inner)
{
    return inner->is_set ? inner : outer;
}

static subversion_config *edit(void *section)
{
    subversion_config *config = ((gate_config *)section)->subversion;
    config->is_set = true;
    return config;
}

static const char *set_flag(cmd_parms *cmd, void *section, int is_on)
{
    return ap_set_flag_slot(cmd, edit(section), is_on);
}

static const char *set_case(cmd_parms *cmd, void *section, const char *name)
{
    (void)cmd;
    edit(section)->user_case =
        strcasecmp(name, "upper") == 0 ? AUTHZ_HTTP_UPPER_CASE : AUTHZ_HTTP_LOWER_CASE;
    return NULL;
}

/* The name of the file that `text` stands for, or NULL. URLs are decoded. */
static const char *file_name(apr_pool_t *pool, const char *text, bool is_from_server_root)
{
    if (strncasecmp(text, "file://localhost/", 17) == 0)
        text = apr_pstrcat(pool, GATE_IN_REPOSITORY, text + 16, NULL);
    else if (strncasecmp(text, "file:///", 8) == 0)
        text = apr_pstrcat(pool, GATE_IN_REPOSITORY, text + 7, NULL);
    else if (ap_strstr_c(text, "://"))
        return NULL;
    else if (!starts_with(text, "^/"))
        return is_from_server_root ? ap_server_root_relative(pool, text) : text;
    char *decoded = apr_pstrdup(pool, text);
    return ap_unescape_url(decoded) == OK ? decoded : NULL;
}

static const char *set_file(cmd_parms *cmd, void *section, const char *text)
{
    subversion_config *config = edit(section);
    const char **name = (const char **)((char *)config + (size_t)cmd->info);
    if (libsvn_missing)
        return apr_psprintf(cmd->pool, "%s needs mod_dav_svn, which is not loaded (no %s)",
                            cmd->cmd->name, libsvn_missing);
    config->line = cmd->directive;
    *name = file_name(cmd->pool, text, name != &config->repos_file);
    if (!*name)
        return apr_psprintf(cmd->pool, "%s: %s is not a path, a ^/ URL or a file:/// URL",
                            cmd->cmd->name, text);
    if (config->source.file && config->repos_file)
        return "use either AuthzSVNAccessFile or AuthzSVNReposRelativeAccessFile, not both";
    if (name == &config->source.file)
        gate_check_at_start(cmd, &config->source);
    return NULL;
}

#define FIELD(name) (void *)offsetof(subversion_config, name)

const command_rec subversion_directives[] = {
    AP_INIT_TAKE1("AuthzSVNAccessFile", set_file, FIELD(source.file), OR_AUTHCFG,
                  "the access file: a path, or a ^/ or file:// URL"),
    AP_INIT_TAKE1("AuthzSVNReposRelativeAccessFile", set_file, FIELD(repos_file), OR_AUTHCFG,
                  "the access file: a path from each repository's conf, or a ^/ or file:// URL"),
    AP_INIT_TAKE1("AuthzSVNGroupsFile", set_file, FIELD(source.groups), OR_AUTHCFG,
                  "the groups file: a path, or a ^/ or file:// URL"),
    AP_INIT_FLAG("AuthzSVNAuthoritative", set_flag, FIELD(is_authoritative), OR_AUTHCFG,
                 "Off leaves denied requests to other modules (default On)"),
    AP_INIT_FLAG("AuthzSVNAnonymous", set_flag, FIELD(checks_anonymous), OR_AUTHCFG,
                 "Off checks only requests that Require authentication (default On)"),
    AP_INIT_FLAG("AuthzSVNNoAuthWhenAnonymousAllowed", set_flag, FIELD(skips_authentication),
                 OR_AUTHCFG,
                 "On asks for no password where anonymous users have access (default Off)"),
    AP_INIT_TAKE1("AuthzForceUsernameCase", set_case, NULL, OR_AUTHCFG,
                  "Upper or Lower: the case that a user's name is put in for the check"),
    {.name = NULL},
};
