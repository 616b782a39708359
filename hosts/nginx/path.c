/* Whether the path that is served might differ from the one that is judged. */

#include "gate.h"

#include <ctype.h>

static bool contains(ngx_str_t text, const char *word)
{
    return memmem(text.data, text.len, word, ngx_strlen(word)) != NULL;
}

static bool has_dot_segment(ngx_str_t path)
{
    for (size_t start = 0, end = 0; end <= path.len; end++) {
        if (end < path.len && path.data[end] != '/')
            continue;
        size_t length = end - start;
        if ((length == 1 || length == 2) && path.data[start] == '.' && path.data[end - 1] == '.')
            return true;
        start = end + 1;
    }
    return false;
}

/* To a regular expression's $, a name that ends in a newline is the name without it. */
static bool has_control(ngx_str_t path)
{
    for (size_t i = 0; i < path.len; i++)
        if (path.data[i] < ' ')
            return true;
    return false;
}

/* Of a decoded path: a back end may tidy it, cut it short, take \ for /, or decode once more. */
static bool may_be_reread(ngx_str_t path)
{
    for (size_t i = 0; i < path.len; i++) {
        u_char byte = path.data[i];
        if (byte < ' ' || ngx_strchr(";\\?#", byte))
            return true;
        if (byte == '%' && i + 2 < path.len && isxdigit(path.data[i + 1]) &&
            isxdigit(path.data[i + 2]))
            return true;
    }
    /* `proxy_pass http://host$uri` puts spaces into the request line as they are. */
    bool ends_early = (path.len > 0 && path.data[path.len - 1] == ' ') || contains(path, " HTTP/");
    return ends_early || contains(path, "//") || has_dot_segment(path);
}

/* The decoded path of a URL. False if it has none, or has an encoded slash. */
static bool decode_path(ngx_pool_t *pool, ngx_str_t url, ngx_str_t *path)
{
    u_char *start = url.data, *end = url.data + url.len;
    if (url.len > 0 && *start != '/') {
        u_char *host = memmem(url.data, url.len, "://", 3);
        start = host ? ngx_strlchr(host + 3, end, '/') : NULL;
    }
    if (!start || start == end)
        return false;
    u_char *query = ngx_strlchr(start, end, '?');
    ngx_str_t raw = {(query ? query : end) - start, start};
    u_char *out = path->data = ngx_pnalloc(pool, raw.len);
    if (!out || contains(raw, "%2f") || contains(raw, "%2F"))
        return false;
    ngx_unescape_uri(&out, &start, raw.len, 0);
    path->len = out - path->data;
    return true;
}

/* alias and proxy_pass replace the first `length` bytes: `/docs` makes `/docsx` into `x`. */
static bool is_cut_in_a_name(ngx_str_t path, size_t length)
{
    return length > 0 && length < path.len && path.data[length - 1] != '/' &&
           path.data[length] != '/';
}

static bool is_ambiguous_upstream(ngx_http_request_t *r, ngx_str_t location,
                                  const ngx_str_t *target)
{
    /* proxy_pass without a URI, and $request_uri, hand on the path as the client spelt it. */
    ngx_str_t sent;
    if (!decode_path(r->pool, r->unparsed_uri, &sent) || may_be_reread(sent))
        return true;
    if (may_be_reread(r->uri) || (target && may_be_reread(*target)))
        return true;
    return is_cut_in_a_name(r->uri, location.len) &&
           ngx_memcmp(r->uri.data, location.data, location.len) == 0;
}

static bool file_ends_as_uri(ngx_http_request_t *r, const char *prefix)
{
    size_t root, skipped = prefix ? ngx_strlen(prefix) : 0;
    while (skipped > 0 && prefix[skipped - 1] == '/')
        skipped--;
    ngx_str_t file;
    u_char *end = ngx_http_map_uri_to_path(r, &file, &root, 0);
    if (!end || skipped >= r->uri.len)
        return false;
    size_t length = r->uri.len - skipped;
    return (size_t)(end - file.data) >= length &&
           ngx_memcmp(end - length, r->uri.data + skipped, length) == 0;
}

static bool is_ambiguous_alias(ngx_http_request_t *r, size_t length, const char *prefix,
                               const ngx_str_t *target)
{
    /* In a regular expression's location, the file need not follow from the URI. */
    if (length == NGX_MAX_SIZE_T_VALUE)
        return r->add_uri_to_alias || target || !file_ends_as_uri(r, prefix);
    if (is_cut_in_a_name(r->uri, length))
        return true;
    /* The DAV module cuts the location's length off a destination without looking at it. */
    return target && (target->len < length || r->uri.len < length ||
                      ngx_memcmp(target->data, r->uri.data, length) != 0 ||
                      is_cut_in_a_name(*target, length));
}

/* `destination` is the header of a COPY or MOVE, or NULL. */
bool gate_is_ambiguous(ngx_http_request_t *r, const char *prefix, const ngx_str_t *destination)
{
    const ngx_http_core_loc_conf_t *core = ngx_http_get_module_loc_conf(r, ngx_http_core_module);
    ngx_str_t decoded, *target = destination ? &decoded : NULL;
    if (target && (!decode_path(r->pool, *destination, target) || has_dot_segment(*target)))
        return true;
    /* nginx resolves a client's dot segments, but not those from rewrite or try_files. */
    if (has_dot_segment(r->uri) || has_control(r->uri))
        return true;
    if (r->content_handler && is_ambiguous_upstream(r, core->name, target))
        return true;
    return core->alias && is_ambiguous_alias(r, core->alias, prefix, target);
}
