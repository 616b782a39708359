/* The folders that a server publishes. mod_alias keeps its list to itself, so the lines are read
 * from the configuration tree, in which includes, macros and conditions are already resolved. */

#include "provider_mounts.h"

#include "provider_state.h"

#define PROBE "/authz-gate-probe"

typedef struct {
    apr_array_header_t *aliases, *back_ends;
} server_mounts;

static bool is_named(const ap_directive_t *line, const char *name)
{
    return line && strcasecmp(line->directive, name) == 0;
}

static void add(apr_array_header_t *mounts, const char *url, const char *folder)
{
    if (url && folder)
        APR_ARRAY_PUSH(mounts, authz_mount) = (authz_mount){gate_span(url), gate_span(folder)};
}

static void add_alias(apr_array_header_t *mounts, const ap_directive_t *line)
{
    apr_pool_t *pool = mounts->pool;
    const char *arguments = line->args;
    const char *url = ap_getword_conf(pool, &arguments);
    const char *folder = ap_getword_conf(pool, &arguments);
    if (!*folder) {
        /* The short form takes its URL from the section, and its folder may be an expression. */
        if (!is_named(line->parent, "<Location") || strpbrk(url, "%$"))
            return;
        folder = url;
        arguments = apr_pstrndup(pool, line->parent->args, strcspn(line->parent->args, ">"));
        url = ap_getword_conf(pool, &arguments);
    }
    if (*url == '/')
        add(mounts, url, ap_server_root_relative(pool, folder));
}

static void add_back_end(apr_array_header_t *mounts, const ap_directive_t *line)
{
    apr_pool_t *pool = mounts->pool;
    const char *arguments = line->args, *url;
    if (is_named(line->parent, "<Location")) {
        const char *place = line->parent->args;
        place = apr_pstrndup(pool, place, strcspn(place, ">"));
        url = ap_getword_conf(pool, &place);
    } else {
        url = ap_getword_conf(pool, &arguments);
    }
    const char *target = ap_getword_conf(pool, &arguments);
    if (*url == '/' && strstr(target, "://") && !strchr(target, '$'))
        add(mounts, url, apr_pstrcat(pool, "/", target, NULL));
}

static bool defines(const ap_directive_t *section, const server_rec *server)
{
    return server->is_virtual && (unsigned)section->line_num == server->defn_line_number &&
           strcmp(section->filename, server->defn_name) == 0;
}

static void add_lines(server_mounts *mounts, const ap_directive_t *line, const server_rec *server)
{
    for (; line; line = line->next) {
        if (is_named(line, "Alias") || is_named(line, "ScriptAlias"))
            add_alias(mounts->aliases, line);
        else if (is_named(line, "ProxyPass"))
            add_back_end(mounts->back_ends, line);
        else if (line->first_child && (!is_named(line, "<VirtualHost") || defines(line, server)))
            add_lines(mounts, line->first_child, server);
    }
}

static int find_aliases(apr_pool_t *pconf, apr_pool_t *plog, apr_pool_t *ptemp, server_rec *server)
{
    (void)plog, (void)ptemp;
    for (; server; server = server->next) {
        server_mounts *mounts = apr_palloc(pconf, sizeof *mounts);
        mounts->aliases = apr_array_make(pconf, 4, sizeof(authz_mount));
        mounts->back_ends = apr_array_make(pconf, 4, sizeof(authz_mount));
        add_lines(mounts, ap_conftree, server);
        ap_set_module_config(server->module_config, &authz_gate_module, mounts);
    }
    return OK;
}

static const server_mounts *mounts_of(const request_rec *r)
{
    return ap_get_module_config(r->server->module_config, &authz_gate_module);
}

const apr_array_header_t *provider_back_ends(const request_rec *r)
{
    const apr_array_header_t *listed = mounts_of(r)->back_ends;
    if (!r->filename || strncmp(r->filename, "proxy:", strlen("proxy:")) != 0)
        return listed;

    /* ProxyPassMatch and `RewriteRule [P]` tell only the request that they translated. */
    char *target = apr_pstrcat(r->pool, "/", r->filename + strlen("proxy:"), NULL);
    char *query = strchr(target, '?');
    if (query && r->args && strcmp(query + 1, r->args) == 0)
        *query = '\0';
    apr_array_header_t *mounts = apr_array_copy(r->pool, listed);
    add(mounts, r->uri, target);
    return mounts;
}

static int end_probe(request_rec *r)
{
    return r->main && provider_state_of(r->main)->is_probing ? DONE : DECLINED;
}

/* Has the server translate a URL, and no more. */
static char *translate(request_rec *r, const char *target)
{
    provider_state_of(r)->is_probing = true;
    request_rec *probe = ap_sub_req_lookup_uri(target, r, NULL);
    provider_state_of(r)->is_probing = false;
    char *file = apr_pstrdup(r->pool, probe->filename);
    ap_destroy_sub_req(probe);
    return file && *file == '/' ? file : NULL;
}

const char *provider_file_at(request_rec *r, const char *url)
{
    apr_uri_t parts;
    if (!url || apr_uri_parse(r->pool, url, &parts) != APR_SUCCESS || !parts.path ||
        *parts.path != '/')
        return NULL;
    const char *file = translate(r, parts.path);
    return file ? ap_server_root_relative(r->pool, file) : NULL;
}

/* Learns which folder is at `url` from a name below it. */
static void add_by_probe(apr_array_header_t *mounts, request_rec *r, const char *url)
{
    char *folder = translate(r, apr_pstrcat(r->pool, ap_escape_uri(r->pool, url), PROBE, NULL));
    char *name = folder ? strrchr(folder, '/') : NULL;
    if (name && strcmp(name, PROBE) == 0) {
        name[1] = '\0';
        add(mounts, url, ap_server_root_relative(r->pool, folder));
    }
}

/* A pattern, VirtualDocumentRoot or UserDir may publish the folder that a shortcut leads into. */
static void add_unlisted(apr_array_header_t *mounts, request_rec *r)
{
    const char *configured = gate_config_of(r)->provider->prefix;
    char *prefix = apr_pstrdup(r->pool, configured ? configured : "");
    size_t length = strlen(prefix);
    while (length && prefix[length - 1] == '/')
        prefix[--length] = '\0';

    for (request_rec *each = r; each; each = each->main) {
        const char *url = ap_context_prefix(each), *folder = ap_context_document_root(each);
        bool is_main_way = strlen(url) <= length + 1 || strncmp(url, "/~", 2) == 0;
        if (provider_state_of(each)->is_probing ||
            (is_main_way && strncmp(r->filename, folder, strlen(folder)) == 0))
            return;
    }
    add_by_probe(mounts, r, prefix);
    if (length || !ap_find_linked_module("mod_userdir.c"))
        return;
    /* Any folder on the way to the file may be named after its user. */
    for (const char *rest = r->filename + 1; strchr(rest, '/');)
        add_by_probe(mounts, r, apr_pstrcat(r->pool, "/~", ap_getword(r->pool, &rest, '/'), NULL));
}

apr_array_header_t *provider_mounts(request_rec *r)
{
    apr_array_header_t *mounts = apr_array_make(r->pool, 8, sizeof(authz_mount));
    /* UserDir and VirtualDocumentRoot tell only the request that they translated. */
    for (request_rec *each = r; each; each = each->main)
        add(mounts, ap_context_prefix(each), ap_context_document_root(each));
    add(mounts, "", ap_document_root(r));
    apr_array_cat(mounts, mounts_of(r)->aliases);
    if (gate_config_of(r)->provider->source->format == AUTHZ_FORMAT_SVN)
        add_unlisted(mounts, r);
    return mounts;
}

void provider_mounts_register(void)
{
    ap_hook_post_config(find_aliases, NULL, NULL, APR_HOOK_MIDDLE);
    ap_hook_map_to_storage(end_probe, NULL, NULL, APR_HOOK_REALLY_FIRST);
}
