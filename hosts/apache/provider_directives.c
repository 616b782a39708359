/* The directives of `Require authz-gate`. */

#include "provider_directives.h"

provider_config *provider_create(apr_pool_t *pool)
{
    provider_config *config = apr_pcalloc(pool, sizeof *config);
    config->user_case = config->lists_denied = config->browses_down = UNSET;
    config->ignores_case = UNSET;
    return config;
}

/* Tells `source` how `config` has names read. */
static void copy_naming(gate_source *source, const provider_config *config)
{
    source->domains = config->domains;
    source->flags &= ~(uint32_t)AUTHZ_OPTION_IGNORE_CASE;
    source->flags |= config->ignores_case == true ? AUTHZ_OPTION_IGNORE_CASE : 0;
}

provider_config *provider_merge(apr_pool_t *pool, const provider_config *outer,
                                const provider_config *inner)
{
    provider_config *config = apr_palloc(pool, sizeof *config);
    *config = (provider_config){
        .source = (inner->source ? inner : outer)->source,
        .domains = (inner->domains ? inner : outer)->domains,
        .ignores_case = (inner->ignores_case != UNSET ? inner : outer)->ignores_case,
        .prefix = (inner->prefix ? inner : outer)->prefix,
        .folder = (inner->prefix || (inner->source && !outer->prefix) ? inner : outer)->folder,
        .repository = (inner->repository ? inner : outer)->repository,
        .action = (inner->action ? inner : outer)->action,
        .groups = (inner->groups ? inner : outer)->groups,
        .groups_separator = (inner->groups_separator ? inner : outer)->groups_separator,
        .groups_base = (inner->groups_base ? inner : outer)->groups_base,
        .parent = (inner->parent.id ? inner : outer)->parent,
        .resource = (inner->resource.id ? inner : outer)->resource,
        .user_case = (inner->user_case != UNSET ? inner : outer)->user_case,
        .lists_denied = (inner->lists_denied != UNSET ? inner : outer)->lists_denied,
        .browses_down = (inner->browses_down != UNSET ? inner : outer)->browses_down,
        .has_file_in_alias = outer->has_file_in_alias || inner->has_file_in_alias,
    };
    if (config->source && (config->domains || config->ignores_case != UNSET)) {
        config->source = apr_pmemdup(pool, config->source, sizeof *config->source);
        copy_naming(config->source, config);
    }
    return config;
}

bool provider_same_source(const gate_source *one, const gate_source *other)
{
    return one && other && provider_same_text(one->file, other->file) &&
           provider_same_text(one->groups, other->groups) &&
           provider_same_text(one->encoding, other->encoding) && one->format == other->format &&
           (one->flags | AUTHZ_OPTION_IGNORE_CASE) == (other->flags | AUTHZ_OPTION_IGNORE_CASE);
}

bool provider_same_settings(const provider_config *one, const provider_config *other)
{
    return provider_same_source(one->source, other->source) &&
           (one->ignores_case == true) == (other->ignores_case == true) &&
           provider_same_text(one->domains, other->domains) &&
           provider_same_text(one->prefix, other->prefix) &&
           provider_same_text(one->repository, other->repository) &&
           provider_same_text(one->groups_separator, other->groups_separator) &&
           provider_same_text(one->groups_base, other->groups_base) &&
           one->groups == other->groups && one->action == other->action &&
           one->user_case == other->user_case && one->browses_down == other->browses_down;
}

/* Directives. `cmd->info` is a field's offset, or an option's flag. */

#define AT(type, field) ((void *)offsetof(type, field))

static provider_config *own(void *config)
{
    return ((gate_config *)config)->provider;
}

static void *field_of(cmd_parms *cmd, void *base)
{
    return (char *)base + (size_t)cmd->info;
}

/* The one folder whose section holds the directive, or NULL. */
static const char *folder_of(const cmd_parms *cmd)
{
    const ap_directive_t *section = cmd->directive->parent;
    while (section && strncasecmp(section->directive, "<Require", strlen("<Require")) == 0)
        section = section->parent;
    bool is_folder = section ? strcasecmp(section->directive, "<Directory") == 0
                             : ap_state_query(AP_SQ_MAIN_STATE) == AP_SQ_MS_RUN_MPM;
    bool is_one = is_folder && cmd->path && *cmd->path == '/' && !strpbrk(cmd->path, "*?[");
    return is_one ? apr_pstrdup(cmd->pool, cmd->path) : NULL;
}

static gate_source *source_of(cmd_parms *cmd, void *config)
{
    provider_config *provider = own(config);
    if (!provider->source) {
        provider->source = apr_pcalloc(cmd->pool, sizeof *provider->source);
        provider->source->format = AUTHZ_FORMAT_SVN;
        copy_naming(provider->source, provider);
        provider->folder = folder_of(cmd);
        gate_check_at_start(cmd, provider->source);
        if (gate_is_in_alias(cmd->directive)) {
            void *server = ap_get_module_config(cmd->server->lookup_defaults, &authz_gate_module);
            own(server)->has_file_in_alias = true;
        }
    }
    return provider->source;
}

static const char *set_file(cmd_parms *cmd, void *config, const char *name)
{
    const char **path = field_of(cmd, source_of(cmd, config));
    *path = ap_server_root_relative(cmd->pool, name);
    return *path ? NULL : apr_psprintf(cmd->pool, "%s: invalid path %s", cmd->cmd->name, name);
}

static const char *set_format(cmd_parms *cmd, void *config, const char *name)
{
    bool is_trac = strcasecmp(name, "trac") == 0;
    if (!is_trac && strcasecmp(name, "svn") != 0)
        return "AuthzGateFormat is svn or trac";
    source_of(cmd, config)->format = is_trac ? AUTHZ_FORMAT_TRAC : AUTHZ_FORMAT_SVN;
    return NULL;
}

static const char *set_encoding(cmd_parms *cmd, void *config, const char *name)
{
    source_of(cmd, config)->encoding = name;
    return NULL;
}

static const char *set_option(cmd_parms *cmd, void *config, int is_on)
{
    gate_source *source = source_of(cmd, config);
    uint32_t flag = (uint32_t)(uintptr_t)cmd->info;
    source->flags = is_on ? source->flags | flag : source->flags & ~flag;
    return NULL;
}

static const char *set_ignores_case(cmd_parms *cmd, void *config, int is_on)
{
    (void)cmd;
    provider_config *provider = own(config);
    provider->ignores_case = is_on;
    if (provider->source)
        copy_naming(provider->source, provider);
    return NULL;
}

static const char *add_domain(cmd_parms *cmd, void *config, const char *name)
{
    const char *problem = authz_user_domain_problem(name);
    if (problem)
        return apr_psprintf(cmd->pool, "%s: %s", cmd->cmd->name, problem);
    provider_config *provider = own(config);
    provider->domains =
        provider->domains ? apr_pstrcat(cmd->pool, provider->domains, " ", name, NULL) : name;
    if (provider->source)
        copy_naming(provider->source, provider);
    return NULL;
}

static const char *set_prefix(cmd_parms *cmd, void *config, const char *prefix)
{
    own(config)->prefix = prefix;
    own(config)->folder = folder_of(cmd);
    return *prefix == '/' ? NULL : "AuthzGatePrefix must start with a slash";
}

static const char *set_repository(cmd_parms *cmd, void *config, const char *name)
{
    (void)cmd;
    own(config)->repository = name;
    return NULL;
}

static const char *set_groups_syntax(cmd_parms *cmd, void *config, const char *text)
{
    provider_config *provider = own(config);
    *(const char **)field_of(cmd, provider) = text;
    const char *problem = authz_http_groups_problem(gate_span(provider->groups_separator),
                                                    gate_span(provider->groups_base));
    return problem ? apr_psprintf(cmd->pool, "%s: %s", cmd->cmd->name, problem) : NULL;
}

static const char *set_user_case(cmd_parms *cmd, void *config, const char *name)
{
    (void)cmd;
    int flag = strcasecmp(name, "Lower") == 0   ? AUTHZ_HTTP_LOWER_CASE
               : strcasecmp(name, "Upper") == 0 ? AUTHZ_HTTP_UPPER_CASE
                                                : 0;
    own(config)->user_case = flag;
    return flag || strcasecmp(name, "Keep") == 0 ? NULL
                                                 : "AuthzGateUserCase is Lower, Upper or Keep";
}

static const char *set_switch(cmd_parms *cmd, void *config, int is_on)
{
    *(int *)field_of(cmd, own(config)) = is_on;
    return NULL;
}

static const char *parse_expression(cmd_parms *cmd, const char *text, ap_expr_info_t **expression)
{
    const char *error = NULL;
    *expression = ap_expr_parse_cmd(cmd, text, AP_EXPR_FLAG_STRING_RESULT, &error, NULL);
    return error ? apr_psprintf(cmd->pool, "%s: %s", cmd->cmd->name, error) : NULL;
}

static const char *set_expression(cmd_parms *cmd, void *config, const char *text)
{
    return parse_expression(cmd, text, field_of(cmd, own(config)));
}

static const char *set_part(cmd_parms *cmd, void *config, const char *realm, const char *id)
{
    part_config *part = field_of(cmd, own(config));
    const char *error = parse_expression(cmd, realm, &part->realm);
    return error ? error : parse_expression(cmd, id, &part->id);
}

const command_rec provider_directives[] = {
    AP_INIT_TAKE1("AuthzGateFile", set_file, AT(gate_source, file), OR_AUTHCFG,
                  "the policy that `Require authz-gate` asks"),
    AP_INIT_TAKE1("AuthzGateGroupsFile", set_file, AT(gate_source, groups), OR_AUTHCFG,
                  "a separate file with the groups of a Subversion access file"),
    AP_INIT_TAKE1("AuthzGateFormat", set_format, NULL, OR_AUTHCFG, "svn (the default) or trac"),
    AP_INIT_TAKE1("AuthzGateEncoding", set_encoding, NULL, OR_AUTHCFG,
                  "the file's encoding (default UTF-8)"),
    AP_INIT_FLAG("AuthzGateCallerGroups", set_option, (void *)AUTHZ_OPTION_CALLER_GROUPS,
                 OR_AUTHCFG, "whether the file may leave groups for AuthzGateGroups to fill"),
    AP_INIT_FLAG("AuthzGateExtended", set_option, (void *)AUTHZ_OPTION_EXTENDED, OR_AUTHCFG,
                 "whether the file may use the extended syntax"),
    AP_INIT_FLAG("AuthzGateIgnoreCase", set_ignores_case, NULL, OR_AUTHCFG,
                 "whether users and groups match in any letter case"),
    AP_INIT_ITERATE("AuthzGateUserDomain", add_domain, NULL, OR_AUTHCFG,
                    "the domains that are dropped from a user's name"),
    AP_INIT_TAKE1("AuthzGatePrefix", set_prefix, NULL, OR_AUTHCFG,
                  "the URL path that the file calls /"),
    AP_INIT_TAKE1("AuthzGateRepository", set_repository, NULL, OR_AUTHCFG,
                  "the name that selects the file's [name:/path] sections"),
    AP_INIT_TAKE1("AuthzGateUserCase", set_user_case, NULL, OR_AUTHCFG,
                  "Lower, Upper or Keep (the default)"),
    AP_INIT_FLAG("AuthzGateListDenied", set_switch, AT(provider_config, lists_denied), OR_AUTHCFG,
                 "whether a PROPFIND may name denied members"),
    AP_INIT_FLAG("AuthzGateBrowseDown", set_switch, AT(provider_config, browses_down), OR_AUTHCFG,
                 "whether a folder that leads to something readable can be listed"),
    AP_INIT_TAKE1("AuthzGateGroups", set_expression, AT(provider_config, groups), OR_AUTHCFG,
                  "an expression for the user's groups"),
    AP_INIT_TAKE1("AuthzGateGroupsSeparator", set_groups_syntax,
                  AT(provider_config, groups_separator), OR_AUTHCFG,
                  "what stands between two groups (default: both , and ;)"),
    AP_INIT_TAKE1("AuthzGateGroupsBase", set_groups_syntax, AT(provider_config, groups_base),
                  OR_AUTHCFG, "the DN below which groups count, if they are DNs"),
    AP_INIT_TAKE1("AuthzGateAction", set_expression, AT(provider_config, action), OR_AUTHCFG,
                  "an expression for the action"),
    AP_INIT_TAKE2("AuthzGateResource", set_part, AT(provider_config, resource), OR_AUTHCFG,
                  "expressions for the realm and the id of a Trac resource"),
    AP_INIT_TAKE2("AuthzGateParent", set_part, AT(provider_config, parent), OR_AUTHCFG,
                  "expressions for the realm and the id of the resource's parent"),
    {.name = NULL},
};
