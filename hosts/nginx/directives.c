/* The directives, and how they are inherited. */

#include "gate.h"

#define EVERYWHERE (NGX_HTTP_MAIN_CONF | NGX_HTTP_SRV_CONF | NGX_HTTP_LOC_CONF)
#define DIRECTIVE(name, arguments, setter, field, post) \
    {ngx_string(name), EVERYWHERE | (arguments), setter, NGX_HTTP_LOC_CONF_OFFSET, \
     offsetof(gate_location, field), post}

static bool is(ngx_str_t word, const char *text)
{
    return ngx_strcmp(word.data, text) == 0;
}

/* What follows `key` in `word`, or NULL. */
static const char *value_of(ngx_str_t word, const char *key)
{
    size_t length = ngx_strlen(key);
    bool matches = word.len > length && ngx_strncmp(word.data, key, length) == 0;
    return matches ? (const char *)word.data + length : NULL;
}

static const char *full_path(ngx_conf_t *cf, const char *name)
{
    ngx_str_t path = {ngx_strlen(name), (u_char *)name};
    return ngx_conf_full_name(cf->cycle, &path, 1) == NGX_OK ? (const char *)path.data : NULL;
}

static bool set_parameter(ngx_conf_t *cf, gate_source *source, ngx_str_t word)
{
    const char *value;
    if (is(word, "format=svn"))
        source->format = AUTHZ_FORMAT_SVN;
    else if (is(word, "format=trac"))
        source->format = AUTHZ_FORMAT_TRAC;
    else if (is(word, "caller_groups"))
        source->options.flags |= AUTHZ_OPTION_CALLER_GROUPS;
    else if (is(word, "extended"))
        source->options.flags |= AUTHZ_OPTION_EXTENDED;
    else if (is(word, "ignore_case"))
        source->options.flags |= AUTHZ_OPTION_IGNORE_CASE;
    else if ((value = value_of(word, "encoding=")))
        source->options.encoding = value;
    else if ((value = value_of(word, "groups_file=")))
        return (source->groups.name = full_path(cf, value)) != NULL;
    else
        return false;
    return true;
}

static char *set_source(ngx_conf_t *cf, ngx_command_t *command, void *conf)
{
    (void)command;
    gate_location *location = conf;
    ngx_str_t *words = cf->args->elts;
    if (location->source != NGX_CONF_UNSET_PTR)
        return "is duplicate";
    if (is(words[1], "off")) {
        location->source = NULL;
        return cf->args->nelts == 2 ? NGX_CONF_OK : "takes no parameter after \"off\"";
    }
    gate_source *source = location->source = ngx_pcalloc(cf->pool, sizeof *source);
    if (!source || !(source->file.name = full_path(cf, (const char *)words[1].data)))
        return NGX_CONF_ERROR;
    source->format = AUTHZ_FORMAT_SVN;
    source->options.size = sizeof source->options;
    source->options.flags = AUTHZ_OPTION_HOST_NGINX;
    for (ngx_uint_t i = 2; i < cf->args->nelts; i++) {
        if (!set_parameter(cf, source, words[i])) {
            ngx_conf_log_error(NGX_LOG_EMERG, cf, 0, "invalid parameter \"%V\"", &words[i]);
            return NGX_CONF_ERROR;
        }
    }
    return gate_check_source(cf, source);
}

static char *set_user(ngx_conf_t *cf, ngx_command_t *command, void *conf)
{
    (void)command;
    gate_location *location = conf;
    ngx_str_t word = ((ngx_str_t *)cf->args->elts)[1];
    if (location->user != NGX_CONF_UNSET)
        return "is duplicate";
    if (is(word, "off")) {
        location->user = GATE_NOBODY;
        return NGX_CONF_OK;
    }
    if (!value_of(word, "$"))
        return "takes a variable or \"off\"";
    location->user = ngx_http_get_variable_index(cf, &(ngx_str_t){word.len - 1, word.data + 1});
    return location->user == NGX_ERROR ? NGX_CONF_ERROR : NGX_CONF_OK;
}

static char *set_user_domains(ngx_conf_t *cf, ngx_command_t *command, void *conf)
{
    gate_location *location = conf;
    const ngx_str_t *words = cf->args->elts;
    if (location->user_domains)
        return "is duplicate";
    location->user_domains = ngx_array_create(cf->pool, cf->args->nelts, sizeof(const char *));
    for (ngx_uint_t i = 1; i < cf->args->nelts; i++) {
        const char **name = location->user_domains ? ngx_array_push(location->user_domains) : NULL;
        if (!name)
            return NGX_CONF_ERROR;
        *name = (const char *)words[i].data;
        const char *problem = authz_user_domain_problem(*name);
        if (problem) {
            ngx_conf_log_error(NGX_LOG_EMERG, cf, 0, "\"%V\": %s", &command->name, problem);
            return NGX_CONF_ERROR;
        }
    }
    return NGX_CONF_OK;
}

/* The domains are options of the policy, so a block that changes them gets a source of its own. */
static char *give_domains_to_source(ngx_conf_t *cf, gate_location *location)
{
    const ngx_array_t *domains = location->user_domains;
    if (!location->source || !domains || location->source->options.user_domains == domains->elts)
        return NGX_CONF_OK;
    gate_source *source = ngx_palloc(cf->pool, sizeof *source);
    if (!source)
        return NGX_CONF_ERROR;
    *source = *location->source;
    source->options.user_domains = domains->elts;
    source->options.user_domain_count = domains->nelts;
    location->source = source;
    return gate_check_source(cf, source);
}

/* Any map with a regular expression overwrites $1 to $9, and another path would be judged. */
#define USE_NAMED_CAPTURE "cannot rely on $1 to $9: use a named capture"

static bool has_numbered_capture(ngx_conf_t *cf)
{
    const ngx_str_t *words = cf->args->elts;
    for (ngx_uint_t i = 1; i < cf->args->nelts; i++)
        for (const char *at = (const char *)words[i].data; (at = strchr(at, '$')); at++)
            if (at[1] >= '1' && at[1] <= '9')
                return true;
    return false;
}

static char *set_value(ngx_conf_t *cf, ngx_command_t *command, void *conf)
{
    return has_numbered_capture(cf) ? USE_NAMED_CAPTURE
                                    : ngx_http_set_complex_value_slot(cf, command, conf);
}

static char *set_prefix(ngx_conf_t *cf, ngx_command_t *command, void *conf)
{
    u_char first = ((ngx_str_t *)cf->args->elts)[1].data[0];
    return first == '/' || first == '$' ? set_value(cf, command, conf) : "must start with a slash";
}

static bool compile(ngx_conf_t *cf, ngx_str_t *word, ngx_http_complex_value_t *value)
{
    ngx_http_compile_complex_value_t job = {.cf = cf, .value = word, .complex_value = value};
    return ngx_http_compile_complex_value(&job) == NGX_OK;
}

static char *set_part(ngx_conf_t *cf, ngx_command_t *command, void *conf)
{
    gate_part **part = (gate_part **)((char *)conf + command->offset);
    ngx_str_t *words = cf->args->elts;
    if (*part != NGX_CONF_UNSET_PTR)
        return "is duplicate";
    if (has_numbered_capture(cf))
        return USE_NAMED_CAPTURE;
    *part = ngx_pcalloc(cf->pool, sizeof **part);
    return *part && compile(cf, &words[1], &(*part)->realm) && compile(cf, &words[2], &(*part)->id)
               ? NGX_CONF_OK
               : NGX_CONF_ERROR;
}

static const char *groups_problem(const gate_location *location)
{
    return authz_http_groups_problem(gate_span(location->groups_separator),
                                     gate_span(location->groups_base));
}

static char *set_list_format(ngx_conf_t *cf, ngx_command_t *command, void *conf)
{
    char *outcome = ngx_conf_set_str_slot(cf, command, conf);
    if (outcome != NGX_CONF_OK)
        return outcome;
    if (ngx_strchr(((ngx_str_t *)cf->args->elts)[1].data, '$') &&
        command->offset == offsetof(gate_location, groups_base))
        return "takes no variables";
    const char *problem = groups_problem(conf);
    if (problem)
        ngx_conf_log_error(NGX_LOG_EMERG, cf, 0, "\"%V\": %s", &command->name, problem);
    return problem ? NGX_CONF_ERROR : NGX_CONF_OK;
}

static ngx_conf_enum_t user_cases[] = {
    {ngx_string("keep"), 0},
    {ngx_string("lower"), AUTHZ_HTTP_LOWER_CASE},
    {ngx_string("upper"), AUTHZ_HTTP_UPPER_CASE},
    {ngx_null_string, 0},
};

ngx_command_t gate_directives[] = {
    DIRECTIVE("authz_gate", NGX_CONF_1MORE, set_source, source, NULL),
    DIRECTIVE("authz_gate_user", NGX_CONF_TAKE1, set_user, user, NULL),
    DIRECTIVE("authz_gate_user_case", NGX_CONF_TAKE1, ngx_conf_set_enum_slot, user_case,
              user_cases),
    DIRECTIVE("authz_gate_user_domain", NGX_CONF_1MORE, set_user_domains, user_domains, NULL),
    DIRECTIVE("authz_gate_prefix", NGX_CONF_TAKE1, set_prefix, prefix, NULL),
    DIRECTIVE("authz_gate_repository", NGX_CONF_TAKE1, set_value, repository, NULL),
    DIRECTIVE("authz_gate_groups", NGX_CONF_TAKE1, set_value, groups, NULL),
    DIRECTIVE("authz_gate_groups_separator", NGX_CONF_TAKE1, set_list_format, groups_separator,
              NULL),
    DIRECTIVE("authz_gate_groups_base", NGX_CONF_TAKE1, set_list_format, groups_base, NULL),
    DIRECTIVE("authz_gate_action", NGX_CONF_TAKE1, set_value, action, NULL),
    DIRECTIVE("authz_gate_resource", NGX_CONF_TAKE2, set_part, resource, NULL),
    DIRECTIVE("authz_gate_parent", NGX_CONF_TAKE2, set_part, parent, NULL),
    DIRECTIVE("authz_gate_browse_down", NGX_CONF_FLAG, ngx_conf_set_flag_slot, browse_down, NULL),
    DIRECTIVE("authz_gate_list_denied", NGX_CONF_FLAG, ngx_conf_set_flag_slot, list_denied, NULL),
    ngx_null_command,
};

void *gate_create_location(ngx_conf_t *cf)
{
    gate_location *location = ngx_pcalloc(cf->pool, sizeof *location);
    if (!location)
        return NULL;
    location->source = NGX_CONF_UNSET_PTR;
    location->user = NGX_CONF_UNSET;
    location->user_case = NGX_CONF_UNSET_UINT;
    location->browse_down = location->list_denied = NGX_CONF_UNSET;
    location->prefix = location->repository = NGX_CONF_UNSET_PTR;
    location->groups = location->action = NGX_CONF_UNSET_PTR;
    location->parent = location->resource = NGX_CONF_UNSET_PTR;
    return location;
}

char *gate_merge_location(ngx_conf_t *cf, void *parent, void *child)
{
    gate_location *outer = parent, *inner = child;
    ngx_conf_merge_ptr_value(inner->source, outer->source, NULL);
    ngx_conf_merge_value(inner->user, outer->user, GATE_NOBODY);
    ngx_conf_merge_uint_value(inner->user_case, outer->user_case, 0);
    if (inner->browse_down == 1 && inner->source && inner->source->format != AUTHZ_FORMAT_SVN) {
        ngx_log_error(NGX_LOG_EMERG, cf->log, 0,
                      "authz_gate_browse_down needs a Subversion access file, not \"%s\"",
                      inner->source->file.name);
        return NGX_CONF_ERROR;
    }
    ngx_conf_merge_value(inner->browse_down, outer->browse_down, 0);
    ngx_conf_merge_value(inner->list_denied, outer->list_denied, 0);
    ngx_conf_merge_ptr_value(inner->prefix, outer->prefix, NULL);
    ngx_conf_merge_ptr_value(inner->repository, outer->repository, NULL);
    ngx_conf_merge_ptr_value(inner->groups, outer->groups, NULL);
    ngx_conf_merge_ptr_value(inner->action, outer->action, NULL);
    ngx_conf_merge_ptr_value(inner->parent, outer->parent, NULL);
    ngx_conf_merge_ptr_value(inner->resource, outer->resource, NULL);
    if (!inner->user_domains)
        inner->user_domains = outer->user_domains;
    if (give_domains_to_source(cf, inner) != NGX_CONF_OK)
        return NGX_CONF_ERROR;
    if (!inner->groups_separator.data)
        inner->groups_separator = outer->groups_separator;
    if (!inner->groups_base.data)
        inner->groups_base = outer->groups_base;
    const char *problem = groups_problem(inner);
    if (problem)
        ngx_log_error(NGX_LOG_EMERG, cf->log, 0, "authz_gate_groups_separator \"%V\": %s",
                      &inner->groups_separator, problem);
    return problem ? NGX_CONF_ERROR : NGX_CONF_OK;
}
