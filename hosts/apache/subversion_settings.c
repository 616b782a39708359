/* The AuthzGate directives beside an AuthzSVN access file: which count, and which are refused. */

#include "subversion_settings.h"

#include "provider_directives.h"

void subversion_read_as(gate_source *source, const gate_config *config)
{
    const provider_config *settings = config->provider;
    /* What stands beside an AuthzGateFile describes that file. */
    const gate_source *given =
        settings->source && !settings->source->file ? settings->source : NULL;
    source->encoding = given ? given->encoding : NULL;
    source->flags = given ? given->flags : 0;
    source->flags |= settings->ignores_case == true ? AUTHZ_OPTION_IGNORE_CASE : 0;
    source->domains = settings->domains;
}

#define NO_MEANING(name, help) name " has no meaning with an AuthzSVN access file: " help

static const char *without_meaning(const provider_config *settings)
{
    const gate_source *source = settings->source;
    if (source && source->file)
        return NO_MEANING("AuthzGateFile", "keep only AuthzSVNAccessFile");
    if (source && source->groups)
        return NO_MEANING("AuthzGateGroupsFile", "write AuthzSVNGroupsFile");
    if (source && source->format != AUTHZ_FORMAT_SVN)
        return NO_MEANING("AuthzGateFormat", "the format is Subversion's");
    if (settings->user_case != UNSET)
        return NO_MEANING("AuthzGateUserCase", "write AuthzForceUsernameCase");
    if (settings->prefix)
        return NO_MEANING("AuthzGatePrefix", "paths start at the repository's root");
    if (settings->repository)
        return NO_MEANING("AuthzGateRepository", "a repository has its folder's name");
    if (settings->action)
        return NO_MEANING("AuthzGateAction", "the method gives the action");
    if (settings->resource.id)
        return NO_MEANING("AuthzGateResource", "it is for Trac's policies");
    if (settings->parent.id)
        return NO_MEANING("AuthzGateParent", "it is for Trac's policies");
    if (settings->lists_denied == true)
        return NO_MEANING("AuthzGateListDenied", "mod_dav_svn makes the listings");
    return NULL;
}

/* What comes before the section with the access file is meant for the rest of the site. */
const char *subversion_misplaced(const gate_config *outer, const gate_config *inner)
{
    if (inner->subversion->is_set)
        return inner->misplaced;
    const char *problem = without_meaning(inner->provider);
    return problem ? problem : outer->misplaced;
}

/* The path of a plain <Location>, or NULL. */
static const char *location_of(apr_pool_t *pool, const ap_conf_vector_t *section)
{
    const core_dir_config *core = ap_get_core_module_config(section);
    return core->r || core->d_is_fnmatch ? NULL : tidy(pool, core->d);
}

/* The settings of a request for `url`, as far as plain locations give them. */
static const gate_config *config_at(apr_pool_t *pool, const server_rec *server, const char *url)
{
    const core_server_config *core = ap_get_core_module_config(server->module_config);
    void *config = ap_get_module_config(server->lookup_defaults, &authz_gate_module);
    for (int i = 0; i < core->sec_url->nelts; i++) {
        const ap_conf_vector_t *section = APR_ARRAY_IDX(core->sec_url, i, ap_conf_vector_t *);
        void *own = ap_get_module_config(section, &authz_gate_module);
        if (own && is_below(location_of(pool, section), url))
            config = authz_gate_module.merge_dir_config(pool, config, own);
    }
    return config;
}

static const char *check_location(apr_pool_t *pool, const server_rec *server, gate_config *own,
                                  const char *url)
{
    const gate_config *merged = config_at(pool, server, url);
    if (!subversion_has_file(merged->subversion))
        return NULL;
    /* So that the check at start-up reads the file as requests will. */
    subversion_read_as(&own->subversion->source, merged);
    const char *mode = gate_argument_beside(pool, merged->subversion->line, "SVNPathAuthz");
    if (merged->provider->browses_down == true && mode &&
        (strcasecmp(mode, "short_circuit") == 0 || strcasecmp(mode, "off") == 0))
        return SUBVERSION_BROWSE_NEEDS;
    const char *problem = own->subversion->is_set ? without_meaning(own->provider) : NULL;
    return problem ? problem : merged->misplaced;
}

static int check_locations(apr_pool_t *pconf, apr_pool_t *plog, apr_pool_t *ptemp,
                           server_rec *server)
{
    (void)pconf, (void)plog;
    for (; server; server = server->next) {
        const core_server_config *core = ap_get_core_module_config(server->module_config);
        for (int i = 0; i < core->sec_url->nelts; i++) {
            const ap_conf_vector_t *section = APR_ARRAY_IDX(core->sec_url, i, ap_conf_vector_t *);
            gate_config *own = ap_get_module_config(section, &authz_gate_module);
            const char *url = own ? location_of(ptemp, section) : NULL;
            const char *problem = url ? check_location(ptemp, server, own, url) : NULL;
            if (problem) {
                ap_log_error(APLOG_MARK, APLOG_STARTUP | APLOG_CRIT, 0, NULL,
                             "authz-gate: <Location %s>: %s", url, problem);
                return HTTP_INTERNAL_SERVER_ERROR;
            }
        }
    }
    return OK;
}

void subversion_settings_register(void)
{
    /* Before the files are checked. */
    ap_hook_check_config(check_locations, NULL, NULL, APR_HOOK_FIRST);
}
