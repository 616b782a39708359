/* The folders that a server publishes, so that the library can find the other URLs of a file.
 *
 * Each guarded block gets the folders that overlap its own, of the blocks with the same rules. */

#include "gate.h"

typedef ngx_http_core_loc_conf_t block;

static gate_location *gate_in(const block *it)
{
    return it->loc_conf[ngx_http_authz_gate_module.ctx_index];
}

static ngx_int_t list(ngx_array_t *blocks, block *outer)
{
    block **slot = ngx_array_push(blocks);
    if (!slot)
        return NGX_ERROR;
    *slot = outer;
    if (!outer->locations)
        return NGX_OK;
    for (ngx_queue_t *link = ngx_queue_head(outer->locations);
         link != ngx_queue_sentinel(outer->locations); link = ngx_queue_next(link)) {
        ngx_http_location_queue_t *inner = (ngx_http_location_queue_t *)link;
        if (list(blocks, inner->exact ? inner->exact : inner->inclusive) != NGX_OK)
            return NGX_ERROR;
    }
    return NGX_OK;
}

/* This comes before nginx takes its lists of locations apart, and before settings are inherited. */
char *gate_list_blocks(ngx_conf_t *cf, void *conf)
{
    gate_main *gate = conf;
    ngx_http_core_main_conf_t *core = ngx_http_conf_get_module_main_conf(cf, ngx_http_core_module);
    ngx_http_core_srv_conf_t **servers = core->servers.elts;
    if (ngx_array_init(&gate->servers, cf->temp_pool, 4, sizeof(ngx_array_t)) != NGX_OK)
        return NGX_CONF_ERROR;
    for (ngx_uint_t i = 0; gate->cache && i < core->servers.nelts; i++) {
        ngx_array_t *blocks = ngx_array_push(&gate->servers);
        /* A copy, since only a location's settings point to those of its other modules. */
        block *top = ngx_palloc(cf->temp_pool, sizeof *top);
        if (!blocks || !top || ngx_array_init(blocks, cf->temp_pool, 8, sizeof top) != NGX_OK)
            return NGX_CONF_ERROR;
        *top = *(block *)servers[i]->ctx->loc_conf[ngx_http_core_module.ctx_index];
        top->loc_conf = servers[i]->ctx->loc_conf;
        if (list(blocks, top) != NGX_OK)
            return NGX_CONF_ERROR;
    }
    return NGX_CONF_OK;
}

static bool starts_with(ngx_str_t text, ngx_str_t start)
{
    return text.len >= start.len && (!start.len || !ngx_memcmp(text.data, start.data, start.len));
}

static bool is_same(ngx_str_t one, ngx_str_t other)
{
    return one.len == other.len && starts_with(one, other);
}

static ngx_str_t trimmed(ngx_str_t path)
{
    while (path.len > 0 && path.data[path.len - 1] == '/')
        path.len--;
    return path;
}

static ngx_str_t joined(ngx_pool_t *pool, ngx_str_t start, ngx_str_t end)
{
    u_char *text = ngx_pnalloc(pool, start.len + end.len + 1);
    if (text)
        ngx_sprintf(text, "%V%V", &start, &end);
    return (ngx_str_t){start.len + end.len, text};
}

static ngx_str_t as_written(const ngx_http_complex_value_t *value)
{
    return value ? value->value : (ngx_str_t)ngx_string("");
}

static bool has_pattern(const block *it)
{
#if (NGX_PCRE)
    return it->regex != NULL;
#else
    return false;
#endif
}

/* The URL that `root` or `alias` stands for. */
static ngx_str_t replaced(const block *it)
{
    return it->alias ? (ngx_str_t){it->alias, it->name.data} : (ngx_str_t)ngx_string("");
}

/* Its `root` or `alias`, up to any variable. */
static ngx_str_t fixed_folder(const block *it)
{
    u_char *variable = ngx_strlchr(it->root.data, it->root.data + it->root.len, '$');
    return variable ? (ngx_str_t){variable - it->root.data, it->root.data} : it->root;
}

/* `path` from the top of the disk, without empty, `.` or `..` segments. It keeps a last slash. */
static ngx_str_t plain(ngx_pool_t *pool, ngx_str_t path)
{
    u_char *text = ngx_pnalloc(pool, path.len + 2), *out = text, *end = path.data + path.len;
    if (!text)
        return (ngx_str_t)ngx_null_string;
    for (u_char *name = path.data; name < end;) {
        u_char *slash = ngx_strlchr(name, end, '/');
        size_t length = (slash ? slash : end) - name;
        if (length == 2 && name[0] == '.' && name[1] == '.') {
            while (out > text && *--out != '/')
                continue;
        } else if (length > 1 || (length == 1 && name[0] != '.')) {
            *out++ = '/';
            out = ngx_cpymem(out, name, length);
        }
        name += length + 1;
    }
    if (path.len > 0 && end[-1] == '/')
        *out++ = '/';
    return (ngx_str_t){out - text, text};
}

/* One folder may be written as `./www` in one block and as `/srv/www` in another. */
static ngx_int_t spell_folder(ngx_conf_t *cf, const block *it)
{
    ngx_str_t written = fixed_folder(it), full;
    while (it->root_lengths && written.len > 0 && written.data[written.len - 1] != '/')
        written.len--;
    full = written;
    if (written.len > 0 && written.data[0] != '/') {
        /* nginx was given a relative prefix. */
        char start[NGX_MAX_PATH];
        if (!getcwd(start, sizeof start - 1)) {
            ngx_log_error(NGX_LOG_EMERG, cf->log, ngx_errno, "authz_gate cannot locate \"%V\"",
                          &written);
            return NGX_ERROR;
        }
        strcat(start, "/");
        full = joined(cf->temp_pool, (ngx_str_t){ngx_strlen(start), (u_char *)start}, written);
    }
    if (!full.data || !(full = plain(cf->pool, full)).data)
        return NGX_ERROR;
    if (!is_same(written, full)) {
        gate_in(it)->written_folder = written;
        gate_in(it)->plain_folder = full;
    }
    return NGX_OK;
}

/* Its fixed folder, as the mounts spell it. */
static ngx_str_t folder_of(const block *it)
{
    return gate_in(it)->written_folder.len ? gate_in(it)->plain_folder : fixed_folder(it);
}

/* A block that inherits an alias need not have its URL for a name. The outer block speaks for it. */
static bool has_fixed_folder(const block *it)
{
    return !it->root_lengths && !(it->alias && (has_pattern(it) || it->noname));
}

/* A content handler, such as mp4 or FastCGI, reads files if its location says where they are. */
static bool publishes(const block *it, const block *server)
{
    bool reads_files = !it->handler || it->alias || it->root.data != server->root.data;
    return reads_files && has_fixed_folder(it) && !it->noname && !it->named && !has_pattern(it);
}

static bool has_same_rules(const gate_location *one, const gate_location *other)
{
    return other->source && ngx_strcmp(one->source->file.name, other->source->file.name) == 0 &&
           is_same(as_written(one->repository), as_written(other->repository));
}

static ngx_int_t add(gate_location *location, ngx_str_t url, ngx_str_t folder)
{
    authz_mount *mount = url.data && folder.data ? ngx_array_push(&location->mounts) : NULL;
    if (!mount)
        return NGX_ERROR;
    *mount = (authz_mount){gate_span(url), gate_span(folder)};
    return NGX_OK;
}

static ngx_int_t add_other(ngx_conf_t *cf, const block *own, const block *other)
{
    gate_location *location = gate_in(own);
    const ngx_http_complex_value_t *prefix = location->prefix, *theirs = gate_in(other)->prefix;
    ngx_str_t from = trimmed(as_written(theirs)), to = trimmed(as_written(prefix));
    if (is_same(from, to) && is_same(own->root, other->root) && !own->alias && !other->alias)
        return NGX_OK;

    /* Under `root`, a location publishes only the folder of its own name, below the prefix. */
    ngx_str_t url = other->alias ? replaced(other) : other->name;
    if (!other->alias && theirs && !theirs->lengths && starts_with(from, url))
        url = from;
    ngx_str_t folder =
        other->alias ? folder_of(other) : joined(cf->temp_pool, folder_of(other), url);
    if (!folder.data)
        return NGX_ERROR;
    ngx_str_t here = trimmed(folder_of(own)), there = trimmed(folder);
    if (!starts_with(here, there) && !starts_with(there, here))
        return NGX_OK;

    if (!is_same(from, to)) {
        /* Two prefixes make two views. One counts in the other only if it shows the wider tree. */
        size_t depth = here.len + (own->alias || has_pattern(own) ? 0 : trimmed(own->name).len);
        if ((prefix && prefix->lengths) || !starts_with(url, from) || there.len >= depth)
            return NGX_OK;
        url = joined(cf->pool, to, (ngx_str_t){url.len - from.len, url.data + from.len});
    }
    return add(location, url.len ? url : (ngx_str_t)ngx_string(""),
               joined(cf->pool, folder, (ngx_str_t)ngx_string("")));
}

/* `first` is the first block that may publish. */
static ngx_int_t find_for(ngx_conf_t *cf, const block *own, const block *server, block **first,
                          block **end)
{
    gate_location *location = gate_in(own);
    if (!location->source || location->source->format != AUTHZ_FORMAT_SVN)
        return NGX_OK;
    if (ngx_array_init(&location->mounts, cf->pool, 1, sizeof(authz_mount)) != NGX_OK ||
        (has_fixed_folder(own) && add(location, replaced(own), folder_of(own)) != NGX_OK))
        return NGX_ERROR;
    for (block **other = first; other < end; other++)
        if (*other != own && publishes(*other, server) &&
            has_same_rules(location, gate_in(*other)) && add_other(cf, own, *other) != NGX_OK)
            return NGX_ERROR;
    /* Its own folder alone gives a file no other URL. */
    if (has_fixed_folder(own) && location->mounts.nelts == 1)
        location->mounts.nelts = 0;
    return NGX_OK;
}

ngx_int_t gate_find_mounts(ngx_conf_t *cf, const gate_main *gate)
{
    const ngx_array_t *servers = gate->servers.elts;
    for (ngx_uint_t i = 0; i < gate->servers.nelts; i++) {
        block **all = servers[i].elts, **end = all + servers[i].nelts, **first = all;
        /* A static `location /` takes the place of the server's own root. */
        for (block **it = all + 1; it < end; it++)
            if (publishes(*it, *all) && !(*it)->handler && !(*it)->exact_match &&
                !trimmed((*it)->name).len)
                first = all + 1;
        for (block **it = all; it < end; it++)
            if (gate_in(*it)->source && spell_folder(cf, *it) != NGX_OK)
                return NGX_ERROR;
        for (block **it = all; it < end; it++)
            if (gate_in(*it)->source && gate_find_sections(cf, gate_in(*it), &servers[i]) != NGX_OK)
                return NGX_ERROR;
        for (block **it = all; it < end; it++)
            if (find_for(cf, *it, *all, first, end) != NGX_OK)
                return NGX_ERROR;
    }
    return NGX_OK;
}
