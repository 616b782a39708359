/* What nginx knows of a request, in the library's terms. */

#include "gate.h"

#define NO_MEMORY "out of memory"

/* A back end may know a header only as a CGI variable, in which `-`, `_` and `.` are all one. */
static bool is_spelling(const u_char *key, const char *name)
{
    for (; *name; key++, name++) {
        u_char letter = ngx_tolower(*key);
        if ((letter >= 'a' && letter <= 'z' ? letter : '-') != ngx_tolower(*name))
            return false;
    }
    return true;
}

#define is_named(header, name) \
    ((header)->key.len == sizeof name - 1 && is_spelling((header)->key.data, name))

static authz_span *fact_for(const ngx_table_elt_t *header, authz_http_facts *facts)
{
    if (is_named(header, "Destination"))
        return &facts->destination;
    if (is_named(header, "Depth"))
        return &facts->depth;
    if ((facts->flags & AUTHZ_HTTP_BACK_END) &&
        (is_named(header, "X-HTTP-Method-Override") || is_named(header, "X-HTTP-Method") ||
         is_named(header, "X-Method-Override")))
        return &facts->method_override;
    return NULL;
}

static void gather_headers(const ngx_http_request_t *r, authz_http_facts *facts)
{
    for (const ngx_list_part_t *part = &r->headers_in.headers.part; part; part = part->next) {
        const ngx_table_elt_t *header = part->elts;
        for (ngx_uint_t i = 0; i < part->nelts; i++, header++) {
            authz_span *fact = fact_for(header, facts);
            if (!fact)
                continue;
            /* Some clients send one override under each of its names. */
            if (fact->data &&
                (fact != &facts->method_override || fact->length != header->value.len ||
                 ngx_memcmp(fact->data, header->value.data, fact->length) != 0))
                facts->flags |= AUTHZ_HTTP_REPEATED_HEADER;
            *fact = gate_span(header->value);
        }
    }
}

static const char *gather_file(ngx_http_request_t *r, const ngx_http_core_loc_conf_t *block,
                               authz_http_facts *facts)
{
    gate_kept kept = {0};
    if (block->root_lengths && gate_set_aside(r, r->variables, &kept) != NGX_OK)
        return NO_MEMORY;
    ngx_str_t file;
    size_t root;
    u_char *end = ngx_http_map_uri_to_path(r, &file, &root, 0);
    if (kept.variables)
        gate_put_back(r, &kept);
    if (!end || r->add_uri_to_alias)
        return "the file does not follow from the URI";

    const gate_location *location = gate_location_of(r);
    ngx_str_t written = location->written_folder, plain = location->plain_folder;
    if (written.len > 0 && root >= written.len &&
        ngx_memcmp(file.data, written.data, written.len) == 0) {
        u_char *rest = file.data + written.len;
        if (!(file.data = ngx_pnalloc(r->pool, plain.len + (end - rest) + 1)))
            return NO_MEMORY;
        end = ngx_cpymem(ngx_cpymem(file.data, plain.data, plain.len), rest, end - rest);
        root = root - written.len + plain.len;
    }

    if (block->alias == NGX_MAX_SIZE_T_VALUE) {
        /* An alias under a regular expression. It would take any destination for the source. */
        facts->flags |= AUTHZ_HTTP_COMPUTED_FILE;
        facts->destination = (authz_span){0};
        facts->location.url = (authz_span){"", 0};
    } else if (!r->content_handler) {
        facts->location.url = (authz_span){(const char *)r->uri.data, block->alias};
        facts->location.folder = (authz_span){(const char *)file.data, root};
    }
    /* A Trac resource is what the settings say, whichever file holds it. */
    if (location->source->format == AUTHZ_FORMAT_SVN || block->alias == NGX_MAX_SIZE_T_VALUE)
        facts->file = (authz_span){(const char *)file.data, end - file.data};
    facts->mounts = location->mounts.elts;
    facts->mount_count = location->mounts.nelts;
    return NULL;
}

/* A content handler, such as mp4 or FastCGI, reads files if its location says where they are. */
static bool has_own_folder(ngx_http_request_t *r, const ngx_http_core_loc_conf_t *block)
{
    ngx_http_core_srv_conf_t *server = ngx_http_get_module_srv_conf(r, ngx_http_core_module);
    ngx_http_core_loc_conf_t *top = server->ctx->loc_conf[ngx_http_core_module.ctx_index];
    return block->alias ? r->valid_location : block->root.data != top->root.data;
}

/* All but what gate_gather_settings adds. The facts last as long as the request. */
const char *gate_gather(ngx_http_request_t *r, const gate_context *context, authz_http_facts *facts)
{
    const ngx_http_core_loc_conf_t *block = ngx_http_get_module_loc_conf(r, ngx_http_core_module);
    *facts = (authz_http_facts){
        .size = sizeof *facts,
        .flags = gate_location_of(r)->user_case | gate_listing_flags(r),
        .user = gate_span(context->user),
        .groups = gate_span(context->groups),
        .groups_separator = gate_span(context->groups_separator),
        .groups_base = gate_span(context->groups_base),
        .method = gate_span(r->method_name),
        .path = gate_span(r->uri),
        .sections = gate_location_of(r)->sections.elts,
        .section_count = gate_location_of(r)->sections.nelts,
    };
    if (r->content_handler) {
        facts->flags |= AUTHZ_HTTP_BACK_END;
        facts->sent = gate_span(r->unparsed_uri);
        facts->location.url = gate_span(block->name);
    } else {
        /* The dav module follows links in a folder, whatever disable_symlinks says. */
        facts->flags |= AUTHZ_HTTP_ON_DISK | AUTHZ_HTTP_FOLLOWS_LINKS;
        facts->flags |= gate_dav_makes_folders(r) ? AUTHZ_HTTP_MAKES_FOLDERS : 0;
    }
    gather_headers(r, facts);
    if (!r->content_handler && gate_dav_locks_members(r))
        facts->depth = (authz_span){0};
    return !r->content_handler || has_own_folder(r, block) ? gather_file(r, block, facts) : NULL;
}

/* Evaluates one setting after another, and keeps the last reason to refuse. */
typedef struct {
    ngx_http_request_t *r;
    const ngx_http_variable_value_t *from;
    const char *refusal;
} reader;

static authz_span span_of(reader *in, ngx_http_complex_value_t *value)
{
    if (!value)
        return (authz_span){0};
    if (!value->lengths)
        return gate_span(value->value);
    ngx_str_t text = ngx_null_string;
    /* An unset variable must not select another repository's rules, or the top of the tree. */
    if (gate_evaluate(in->r, in->from, value, &text) != NGX_OK || !text.len)
        in->refusal = "a directive's variables are empty";
    return gate_span(text);
}

static const char *string_of(reader *in, ngx_http_complex_value_t *value)
{
    authz_span text = span_of(in, value);
    if (in->refusal)
        return "";
    char *copy = ngx_pnalloc(in->r->pool, text.length + 1);
    if (!copy || memchr(text.data, '\0', text.length)) {
        in->refusal = copy ? "a value holds a NUL" : NO_MEMORY;
        return "";
    }
    *ngx_cpymem(copy, text.data, text.length) = '\0';
    return copy;
}

/* The directives that may hold variables, by the values in `from`. */
const char *gate_gather_settings(ngx_http_request_t *r, const ngx_http_variable_value_t *from,
                                 authz_http_facts *facts)
{
    const gate_location *location = gate_location_of(r);
    reader in = {.r = r, .from = from};
    facts->prefix = span_of(&in, location->prefix);
    facts->action = span_of(&in, location->action);
    if (location->source->format == AUTHZ_FORMAT_SVN) {
        facts->repository = span_of(&in, location->repository);
        return in.refusal;
    }
    if (!location->action || !location->resource)
        return "a Trac policy needs authz_gate_action and authz_gate_resource";
    gate_part *levels[] = {location->parent, location->resource};
    authz_part *parts = ngx_palloc(r->pool, 2 * sizeof *parts);
    if (!parts)
        return NO_MEMORY;
    facts->parts = parts;
    facts->part_count = 0;
    for (int i = location->parent ? 0 : 1; i < 2; i++)
        parts[facts->part_count++] = (authz_part){.realm = string_of(&in, &levels[i]->realm),
                                                  .id = string_of(&in, &levels[i]->id)};
    return in.refusal;
}
