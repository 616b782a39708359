/* From an nginx request to the library's question, and from its answer to a status. */

#include "gate.h"

#define MAP_DEPTH 16
#define GZIP_SUFFIX ".gz"
#define GZIP_SUFFIX_LENGTH (sizeof GZIP_SUFFIX - 1)
enum { GZIP_STATIC_OFF, GZIP_STATIC_ON };

/* A question that is being put together. Any step may set `refusal`. */
typedef struct {
    ngx_http_request_t *r;
    const authz_policy *policy;
    authz_http_request request;
    const char *refusal;
    bool is_another_uri; /* than the one that the client asked for */
} question;

/* What $1 to $9 stand for. A map that the gate computes would replace them, and so have
 * `proxy_pass http://host/$1` fetch another path than the one that was judged. */
typedef struct {
    int *offsets;
    ngx_uint_t count;
    u_char *text;
    bool is_shared;
} captures;

static captures keep_captures(ngx_http_request_t *r)
{
    captures kept = {0};
#if (NGX_PCRE)
    kept = (captures){r->captures, r->ncaptures, r->captures_data, r->realloc_captures};
    r->realloc_captures = 1;
#endif
    (void)r;
    return kept;
}

static void restore_captures(ngx_http_request_t *r, captures kept)
{
#if (NGX_PCRE)
    r->captures = kept.offsets;
    r->ncaptures = kept.count;
    r->captures_data = kept.text;
    r->realloc_captures = kept.is_shared;
#endif
    (void)r, (void)kept;
}

static authz_decision refused(const char *reason)
{
    return (authz_decision){
        .size = sizeof(authz_decision), .answer = AUTHZ_DENY, .refusal = reason};
}

static authz_decision ask(const question *q)
{
    authz_decision decision = refused(q->refusal);
    if (!q->refusal)
        authz_http_decide(q->policy, &q->request, &decision);
    return decision;
}

static const char *joined(question *q, ngx_str_t text, const char *suffix)
{
    size_t extra = ngx_strlen(suffix) + 1;
    u_char *copy = ngx_pnalloc(q->r->pool, text.len + extra);
    if (!copy || (text.len > 0 && memchr(text.data, '\0', text.len))) {
        q->refusal = copy ? "a value holds a NUL" : "out of memory";
        return "";
    }
    if (text.len > 0)
        ngx_memcpy(copy, text.data, text.len);
    ngx_memcpy(copy + text.len, suffix, extra);
    return (const char *)copy;
}

static const char *terminated(question *q, ngx_str_t text)
{
    return joined(q, text, "");
}

/* Computes each map again, and says whether one changed. Variables that cannot be computed, such
 * as captures and those of `set`, keep their values. */
static bool refresh_maps(ngx_http_request_t *r, const ngx_array_t *all)
{
    const ngx_http_variable_t *variables = all->elts;
    bool has_changed = false;
    for (ngx_uint_t i = 0; i < all->nelts; i++) {
        ngx_http_variable_value_t *slot = &r->variables[i], old = *slot;
        ngx_uint_t kind = variables[i].flags & (NGX_HTTP_VAR_CHANGEABLE | NGX_HTTP_VAR_WEAK);
        if (kind != NGX_HTTP_VAR_CHANGEABLE || !old.valid)
            continue;
        slot->valid = 0;
        if (!ngx_http_get_indexed_variable(r, i) || slot->not_found)
            *slot = old;
        has_changed |= slot->len != old.len || ngx_memcmp(slot->data, old.data, old.len) != 0;
    }
    return has_changed;
}

/* nginx keeps a map's first value for the whole request, and shares it with subrequests. The gate
 * needs the values for the present URI, also through maps of maps; the rest of nginx does not. */
static ngx_int_t evaluate_afresh(ngx_http_request_t *r, ngx_http_complex_value_t *value,
                                 ngx_str_t *text)
{
    ngx_http_core_main_conf_t *core = ngx_http_get_module_main_conf(r, ngx_http_core_module);
    size_t size = core->variables.nelts * sizeof *r->variables;
    ngx_http_variable_value_t *saved = ngx_palloc(r->pool, size);
    if (!saved)
        return NGX_ERROR;
    ngx_memcpy(saved, r->variables, size);
    for (int pass = 0; pass < MAP_DEPTH && refresh_maps(r, &core->variables); pass++)
        continue;
    ngx_int_t result = ngx_http_complex_value(r, value, text);
    ngx_memcpy(r->variables, saved, size);
    return result;
}

static const char *evaluate(question *q, ngx_http_complex_value_t *value)
{
    ngx_str_t text = ngx_null_string;
    if (!value)
        return NULL;
    ngx_int_t result = q->is_another_uri && value->lengths
                           ? evaluate_afresh(q->r, value, &text)
                           : ngx_http_complex_value(q->r, value, &text);
    /* An unset variable must not select another repository's rules, or the top of the tree. */
    if (result != NGX_OK || (value->lengths && !text.len))
        q->refusal = "a directive's variables are empty";
    return terminated(q, text);
}

/* nginx takes the first of two headers, and a back end may take the last. */
static const ngx_str_t *only_header(question *q, const char *name)
{
    const ngx_str_t *value = NULL;
    size_t length = ngx_strlen(name);
    for (ngx_list_part_t *part = &q->r->headers_in.headers.part; part; part = part->next) {
        ngx_table_elt_t *header = part->elts;
        for (ngx_uint_t i = 0; i < part->nelts; i++, header++) {
            if (header->key.len != length ||
                ngx_strncasecmp(header->key.data, (u_char *)name, length) != 0)
                continue;
            if (value)
                q->refusal = "a Destination or Depth header is repeated";
            value = &header->value;
        }
    }
    return value;
}

static bool method_is(const question *q, const char *name)
{
    return ngx_strcmp(q->request.method, name) == 0;
}

static bool has_destination(const question *q)
{
    return method_is(q, "COPY") || method_is(q, "MOVE");
}

static ngx_uint_t gzip_static_mode(ngx_http_request_t *r)
{
    const ngx_module_t *module = gate_main_of(r)->gzip_static;
    if (!module || r->content_handler || !(r->method & (NGX_HTTP_GET | NGX_HTTP_HEAD)))
        return GZIP_STATIC_OFF;
    /* Its settings are private, but its one directive says where the mode is. */
    return *(ngx_uint_t *)((char *)r->loc_conf[module->ctx_index] + module->commands->offset);
}

/* gzip_static serves `a.gz` for `a`, so the two have one content. */
static authz_decision decide_compressed(question *q, authz_decision granted)
{
    ngx_http_request_t *r = q->r;
    ngx_uint_t mode = gzip_static_mode(r);
    if (mode == GZIP_STATIC_OFF || r->uri.data[r->uri.len - 1] == '/')
        return granted;
    if (r->uri.len > GZIP_SUFFIX_LENGTH) {
        ngx_str_t plain = {r->uri.len - GZIP_SUFFIX_LENGTH, r->uri.data};
        if (ngx_memcmp(plain.data + plain.len, GZIP_SUFFIX, GZIP_SUFFIX_LENGTH) == 0) {
            q->request.path = terminated(q, plain);
            authz_decision decision = ask(q);
            if (decision.answer != AUTHZ_GRANT)
                return decision;
        }
    }
    q->request.path = joined(q, r->uri, GZIP_SUFFIX);
    authz_decision decision = ask(q);
    if (decision.answer == AUTHZ_GRANT)
        return granted;
#if (NGX_HTTP_GZIP)
    if (mode == GZIP_STATIC_ON) {
        r->headers_in.accept_encoding = NULL;
        return granted;
    }
#endif
    return decision;
}

static authz_decision decide_path(question *q, const gate_location *location)
{
    q->request.path = terminated(q, q->r->uri);
    q->request.repository = evaluate(q, location->repository);
    authz_decision decision = ask(q);
    /* A chosen action does not stand in for a destination's or a listing's checks. */
    if (decision.answer == AUTHZ_GRANT && q->request.action &&
        (has_destination(q) || method_is(q, "PROPFIND"))) {
        q->request.action = NULL;
        decision = ask(q);
    }
    return decision.answer == AUTHZ_GRANT ? decide_compressed(q, decision) : decision;
}

static authz_decision decide_resource(question *q, const gate_location *location,
                                      gate_context *context)
{
    if (!location->action || !location->resource)
        return refused("a Trac policy needs authz_gate_action and authz_gate_resource");
    const char *depth = q->request.depth ? q->request.depth : "infinity";
    bool is_deep = ngx_strcmp(depth, "0") != 0 && ngx_strcmp(depth, "1") != 0;
    bool is_folder = q->r->uri.len > 0 && q->r->uri.data[q->r->uri.len - 1] == '/';
    if ((is_folder && (method_is(q, "DELETE") || (is_deep && method_is(q, "LOCK")))) ||
        (is_deep && method_is(q, "PROPFIND")))
        return refused("a Trac policy cannot vouch for the members of a folder");

    gate_part *levels[] = {location->parent, location->resource};
    authz_part parts[2];
    q->request.parts = parts;
    for (int i = location->parent ? 0 : 1; i < 2; i++)
        parts[q->request.part_count++] = (authz_part){.realm = evaluate(q, &levels[i]->realm),
                                                      .id = evaluate(q, &levels[i]->id)};
    /* A capture still names the file that was asked for, and not the one that is served. */
    const char *id = parts[q->request.part_count - 1].id;
    if (context->id && location->resource->id.lengths && ngx_strcmp(id, context->id) == 0)
        return refused("try_files changed the URI, but not the resource");
    context->id = id;
    return ask(q);
}

static authz_decision decide(ngx_http_request_t *r, gate_context *context,
                             const authz_policy *policy)
{
    const gate_location *location = gate_location_of(r);
    captures kept = keep_captures(r);
    question q = {.r = r, .policy = policy, .is_another_uri = r->internal || context->judged.data};
    q.request = (authz_http_request){.size = sizeof q.request, .flags = location->user_case};
    q.request.prefix = evaluate(&q, location->prefix);
    q.request.user = terminated(&q, context->user);
    q.request.groups = terminated(&q, context->groups);
    q.request.method = terminated(&q, r->method_name);
    q.request.action = evaluate(&q, location->action);
    const ngx_str_t *destination = has_destination(&q) ? only_header(&q, "Destination") : NULL;
    const ngx_str_t *depth = method_is(&q, "GET") ? NULL : only_header(&q, "Depth");
    q.request.destination = destination ? terminated(&q, *destination) : NULL;
    q.request.depth = depth ? terminated(&q, *depth) : NULL;
    authz_decision decision = location->source->format == AUTHZ_FORMAT_SVN
                                  ? decide_path(&q, location)
                                  : decide_resource(&q, location, context);
    restore_captures(r, kept);
    return gate_is_ambiguous(r, q.request.prefix, destination)
               ? refused("the path can be read in more than one way")
               : decision;
}

/* NGX_DECLINED for a grant, or else the status to send. Each URI is judged once. */
ngx_int_t gate_judge(ngx_http_request_t *r, gate_context *context)
{
    if (context->status && context->judged.len == r->uri.len &&
        ngx_memcmp(context->judged.data, r->uri.data, r->uri.len) == 0 && !r->add_uri_to_alias)
        return context->status;
    context->status = NGX_HTTP_INTERNAL_SERVER_ERROR;
    captures kept = keep_captures(r);
    ngx_int_t identified = gate_identify(r, context);
    restore_captures(r, kept);
    if (identified != NGX_OK)
        return context->status;

    authz_policy *policy = gate_policy(r, gate_location_of(r)->source);
    authz_decision decision =
        policy ? decide(r, context, policy) : refused("the policy does not load");
    context->judged = r->uri;
    bool may_sign_in = context->is_challenged && !context->user.len && !decision.refusal;
    ngx_uint_t level = may_sign_in || !policy ? NGX_LOG_INFO : NGX_LOG_ERR;
    if (gate_report(r, context, &decision, level) == NGX_OK)
        context->status = decision.answer == AUTHZ_GRANT ? NGX_DECLINED
                          : may_sign_in                  ? NGX_HTTP_UNAUTHORIZED
                                                         : NGX_HTTP_FORBIDDEN;
    authz_free(policy);
    return context->status;
}
