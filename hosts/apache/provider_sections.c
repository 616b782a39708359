/* The sections of a server in which the gate has other settings than a request's. */

#include "provider_sections.h"

#include "provider_mounts.h"
#include "provider_state.h"

#include <mod_proxy.h>

typedef struct {
    request_rec *r;
    const provider_config *own;
    apr_array_header_t *found;
    bool is_for_listing; /* any setting counts, and so do `Require` lines */
} search;

static void add(search *in, const char *path, uint32_t flags)
{
    authz_section section = {.path = gate_span(path), .flags = flags};
    APR_ARRAY_PUSH(in->found, authz_section) = section;
}

static bool changes_settings(const search *in, const provider_config *set)
{
    return set && !provider_same_settings(provider_merge(in->r->pool, in->own, set), in->own);
}

/* These settings are inherited apart from the file, so only those that `set` has itself count. */
static bool changes_naming(const provider_config *set, const provider_config *own)
{
    return (set->ignores_case != UNSET && set->ignores_case != (own->ignores_case == true)) ||
           (set->domains && !provider_same_text(set->domains, own->domains));
}

/* Patterns are passed over, as most servers have one for `.ht*` that would count everywhere. */
static bool has_require_lines(ap_conf_vector_t *section, uint32_t flags)
{
    const module *authz = ap_find_linked_module("mod_authz_core.c");
    return authz && !(flags & AUTHZ_SECTION_PATTERN) && ap_get_module_config(section, authz);
}

static void add_section(search *in, ap_conf_vector_t *section, const char *path, uint32_t flags)
{
    const gate_config *gate = ap_get_module_config(section, &authz_gate_module);
    const provider_config *set = gate ? gate->provider : NULL, *own = in->own;
    if (in->is_for_listing && (changes_settings(in, set) || has_require_lines(section, flags))) {
        add(in, path, flags);
    } else if (set) {
        bool differs = changes_naming(set, own) ||
                       (set->source && !provider_same_source(set->source, own->source)) ||
                       (set->prefix && !provider_same_text(set->prefix, own->prefix)) ||
                       (set->repository && !provider_same_text(set->repository, own->repository));
        /* A section that sets no file may inherit another one. */
        if (differs || set->source)
            add(in, path, flags | (differs ? 0 : AUTHZ_SECTION_SAME_RULES));
    }

    const core_dir_config *core = ap_get_core_module_config(section);
    const apr_array_header_t *inner[] = {core ? core->sec_file : NULL, core ? core->sec_if : NULL};
    for (int kind = 0; kind < 2; kind++)
        for (int i = 0; inner[kind] && i < inner[kind]->nelts; i++)
            add_section(in, APR_ARRAY_IDX(inner[kind], i, ap_conf_vector_t *), path,
                        flags | AUTHZ_SECTION_PATTERN);
}

/* The folder that holds all that a wildcard or a regular expression can match. */
static const char *fixed_start(apr_pool_t *pool, const char *text, bool is_regex)
{
    if (is_regex && (*text++ != '^' || strchr(text, '|')))
        return "";
    size_t length = strcspn(text, is_regex ? "\\.[(*+?{$" : "\\*?[");
    if (is_regex && length && text[length] && strchr("*?{", text[length]))
        length--;
    while (length && text[length - 1] != '/')
        length--;
    return apr_pstrndup(pool, text, length);
}

static void add_sections(search *in, const apr_array_header_t *sections, uint32_t flags)
{
    for (int i = 0; i < sections->nelts; i++) {
        ap_conf_vector_t *section = APR_ARRAY_IDX(sections, i, ap_conf_vector_t *);
        const core_dir_config *core = ap_get_core_module_config(section);
        if (core->r || core->d_is_fnmatch)
            add_section(in, section, fixed_start(in->r->pool, core->d, core->r),
                        flags | AUTHZ_SECTION_PATTERN);
        else
            add_section(in, section, core->d, flags);
    }
}

/* A <Proxy> section names a place on a back end. It counts at each URL that leads there. */
static void add_proxy_section(search *in, ap_conf_vector_t *section, const proxy_dir_conf *proxy,
                              const apr_array_header_t *back_ends)
{
    apr_pool_t *pool = in->r->pool;
    bool is_wild = proxy->r || proxy->p_is_fnmatch;
    bool is_pattern = is_wild && strcmp(proxy->p, "*") != 0;
    const char *start = is_wild ? fixed_start(pool, proxy->p, proxy->r) : proxy->p;
    for (int i = 0; i < back_ends->nelts; i++) {
        const authz_mount *mount = &APR_ARRAY_IDX(back_ends, i, authz_mount);
        const char *target = mount->folder.data + strlen("/");
        size_t shared = strnlen(start, strlen(target));
        if (strncmp(start, target, shared) != 0)
            continue;
        char *url = apr_pstrcat(pool, mount->url.data, start + shared, NULL);
        ap_no2slash(url);
        add_section(in, section, url, is_pattern ? AUTHZ_SECTION_PATTERN : 0);
    }
}

static void add_proxy_sections(search *in)
{
    const module *proxy = in->r->proxyreq ? ap_find_linked_module("mod_proxy.c") : NULL;
    if (!proxy)
        return;
    const proxy_server_conf *server = ap_get_module_config(in->r->server->module_config, proxy);
    const apr_array_header_t *back_ends = provider_back_ends(in->r);
    for (int i = 0; i < server->sec_proxy->nelts; i++) {
        ap_conf_vector_t *section = APR_ARRAY_IDX(server->sec_proxy, i, ap_conf_vector_t *);
        add_proxy_section(in, section, ap_get_module_config(section, proxy), back_ends);
    }
}

/* Reads the .htaccess files in `folder` and `levels` below it, as `core` allows them. */
static void add_access_files(search *in, const char *folder, const core_dir_config *core,
                             int levels)
{
    request_rec *r = in->r;
    bool has_list = core->override_list && !apr_is_empty_table(core->override_list);
    apr_dir_t *listing;
    if ((!(core->override & OR_AUTHCFG) && !has_list) ||
        apr_dir_open(&listing, folder, r->pool) != APR_SUCCESS)
        return;

    const core_server_config *server = ap_get_core_module_config(r->server->module_config);
    ap_conf_vector_t *file = NULL;
    /* The server searches this list for each file, so it must not grow with the tree. */
    const struct htaccess_result *known = r->htaccess;
    if (ap_parse_htaccess(&file, r, core->override, core->override_opts, core->override_list,
                          folder, server->access_name) != OK)
        add(in, folder, AUTHZ_SECTION_ON_DISK);
    else if (file)
        add_section(in, file, folder, AUTHZ_SECTION_ON_DISK);
    r->htaccess = known;

    apr_finfo_t entry;
    while (levels) {
        apr_status_t status = apr_dir_read(&entry, APR_FINFO_NAME | APR_FINFO_TYPE, listing);
        if (status != APR_SUCCESS && status != APR_INCOMPLETE)
            break;
        if (entry.filetype == APR_DIR && strcmp(entry.name, ".") && strcmp(entry.name, ".."))
            add_access_files(in, apr_pstrcat(r->pool, folder, entry.name, "/", NULL), core,
                             levels - 1);
    }
    apr_dir_close(listing);
}

static void add_from_disk(search *in, const apr_array_header_t *directories, int levels)
{
    const char *top = ap_make_full_path(in->r->pool, in->r->filename, "");
    add_access_files(in, top, ap_get_core_module_config(in->r->per_dir_config), levels);
    /* A section further down may allow what this folder does not. */
    for (int i = 0; i < directories->nelts; i++) {
        const core_dir_config *core =
            ap_get_core_module_config(APR_ARRAY_IDX(directories, i, ap_conf_vector_t *));
        const char *start =
            core->d_is_fnmatch ? fixed_start(in->r->pool, core->d, core->r) : core->d;
        if (core->r || (core->override & OR_UNSET))
            continue;
        if (strncmp(start, top, strlen(top)) == 0)
            add_access_files(in, start, core, levels);
        else if (core->d_is_fnmatch && strncmp(top, start, strlen(start)) == 0)
            add_access_files(in, top, core, levels);
    }
}

static const apr_array_header_t *find(request_rec *r, int levels, bool is_for_listing)
{
    const core_server_config *server = ap_get_core_module_config(r->server->module_config);
    search in = {r, gate_config_of(r)->provider, apr_array_make(r->pool, 4, sizeof(authz_section)),
                 is_for_listing};
    add_section(&in, r->server->lookup_defaults, "", AUTHZ_SECTION_ON_DISK);
    add_sections(&in, server->sec_dir, AUTHZ_SECTION_ON_DISK);
    add_proxy_sections(&in);
    add_sections(&in, server->sec_url, 0);
    if (levels && r->finfo.filetype == APR_DIR)
        add_from_disk(&in, server->sec_dir, levels);
    return in.found;
}

const apr_array_header_t *provider_sections(request_rec *r, bool reads_disk)
{
    return find(r, reads_disk ? INT_MAX : 0, false);
}

const apr_array_header_t *provider_nested_sections(request_rec *r)
{
    bool is_shallow = provider_same_text(apr_table_get(r->headers_in, "Depth"), "1");
    const apr_array_header_t *sections = find(r, is_shallow ? 1 : INT_MAX, true);
    apr_array_header_t *starts = apr_array_make(r->pool, 1, sizeof(const char *));
    const char *file = ap_make_full_path(r->pool, r->filename, "");
    char *url = ap_make_full_path(r->pool, r->uri, "");
    ap_no2slash(url);
    for (int i = 0; i < sections->nelts; i++) {
        const authz_section *section = &APR_ARRAY_IDX(sections, i, authz_section);
        if (section->flags & AUTHZ_SECTION_SAME_RULES)
            continue;
        const char *folder = section->flags & AUTHZ_SECTION_ON_DISK ? file : url;
        const char *path = section->path.data;
        size_t length = section->path.length, own = strlen(folder);
        if (strncmp(path, folder, length < own ? length : own) != 0)
            continue;
        /* `/a/` governs the members of `/a`, but not a request for it. */
        bool skips_folder = folder == url && length == own && strcmp(url, r->uri) != 0;
        if (length > own)
            APR_ARRAY_PUSH(starts, const char *) =
                apr_pstrndup(r->pool, path + own, length - own - (path[length - 1] == '/'));
        else if (skips_folder || (section->flags & AUTHZ_SECTION_PATTERN))
            APR_ARRAY_PUSH(starts, const char *) = "";
    }
    return starts;
}
