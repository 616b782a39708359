/* Listings without their denied entries.
 *
 * autoindex and dav_ext each write a whole listing into one buffer. The gate's filters come before
 * all others, and have the library cut that buffer down. */

#include "gate.h"

static ngx_http_output_header_filter_pt next_header_filter;
static ngx_http_output_body_filter_pt next_body_filter;

ngx_int_t gate_find_fancyindex(ngx_conf_t *cf, gate_main *gate)
{
    if (!(gate->fancyindex = gate_find_module(cf, "ngx_http_fancyindex_module")))
        return NGX_OK;
    const ngx_command_t *command = gate->fancyindex->commands;
    if (ngx_strcmp(command->name.data, "fancyindex") == 0 &&
        command->set == ngx_conf_set_flag_slot && command->conf == NGX_HTTP_LOC_CONF_OFFSET)
        return NGX_OK;
    ngx_log_error(NGX_LOG_EMERG, cf->log, 0, "authz_gate cannot follow this nginx's fancyindex");
    return NGX_ERROR;
}

/* Its pages follow a template, and cannot be filtered. */
static bool uses_fancyindex(ngx_http_request_t *r)
{
    const ngx_module_t *module = gate_main_of(r)->fancyindex;
    return module && (r->method & (NGX_HTTP_GET | NGX_HTTP_HEAD)) &&
           *(ngx_flag_t *)((char *)r->loc_conf[module->ctx_index] + module->commands->offset);
}

/* What the facts say of listings. */
uint32_t gate_listing_flags(ngx_http_request_t *r)
{
    const gate_location *location = gate_location_of(r);
    if (r->content_handler || location->source->format != AUTHZ_FORMAT_SVN)
        return AUTHZ_HTTP_LIST_DENIED;
    return AUTHZ_HTTP_FILTERS | (location->list_denied ? AUTHZ_HTTP_LIST_DENIED : 0) |
           (location->browse_down && !uses_fancyindex(r) ? AUTHZ_HTTP_BROWSE_DOWN : 0);
}

static bool shows(const gate_context *context, const char *name)
{
    for (ngx_uint_t i = 0; i < context->listing_count; i++)
        if (!authz_listing_shows(context->listings[i], name, ngx_strlen(name)))
            return false;
    return true;
}

static bool shows_whole_folder(ngx_http_request_t *r, const gate_context *context)
{
    ngx_str_t path;
    size_t root;
    ngx_dir_t folder;
    if (!ngx_http_map_uri_to_path(r, &path, &root, 0) || ngx_open_dir(&path, &folder) != NGX_OK)
        return false;
    bool is_whole = true;
    for (ngx_set_errno(0); is_whole && ngx_read_dir(&folder) == NGX_OK; ngx_set_errno(0)) {
        const char *name = (const char *)ngx_de_name(&folder);
        is_whole = !ngx_strcmp(name, ".") || !ngx_strcmp(name, "..") || shows(context, name);
    }
    is_whole = is_whole && ngx_errno == NGX_ENOMOREFILES;
    ngx_close_dir(&folder);
    return is_whole;
}

static void refuse(ngx_http_request_t *r, gate_context *context, const char *reason)
{
    authz_decision decision = {.size = sizeof decision, .answer = AUTHZ_DENY, .refusal = reason};
    gate_report(r, context, &decision, NGX_LOG_ERR);
}

/* The status alone does not tell, since `error_page` may send a listing under any. */
static bool is_error_page(const ngx_http_request_t *r)
{
    const ngx_str_t *type = &r->headers_out.content_type;
    bool is_xml = type->len == 8 && ngx_strncmp(type->data, "text/xml", 8) == 0;
    return r->err_status && r->headers_out.content_length_n >= 0 && !is_xml;
}

static ngx_int_t filter_header(ngx_http_request_t *r)
{
    gate_context *context = ngx_http_get_module_ctx(r, ngx_http_authz_gate_module);
    if (!context || !context->listing_count)
        return next_header_filter(r);
    if (is_error_page(r)) {
        gate_drop_listings(context);
    } else if (uses_fancyindex(r)) {
        bool is_whole = shows_whole_folder(r, context);
        gate_drop_listings(context);
        if (!is_whole) {
            refuse(r, context, "fancyindex would name a denied entry");
            return NGX_HTTP_FORBIDDEN;
        }
    } else if (r->header_only || r->method == NGX_HTTP_HEAD) {
        /* No body will show whether this is a listing, and only a file has the last two. */
        ngx_http_clear_content_length(r);
        ngx_http_clear_last_modified(r);
        ngx_http_clear_etag(r);
    } else if (r->headers_out.content_length_n >= 0) {
        /* The length will change. autoindex gives none, and needs the charset filter's answer. */
        context->holds_header = 1;
        return NGX_OK;
    }
    return next_header_filter(r);
}

static bool cut_down(const gate_context *context, const ngx_chain_t *body)
{
    ngx_buf_t *buffer = body->buf;
    if (body->next || !buffer->temporary || buffer->in_file)
        return false;
    size_t length = buffer->last - buffer->pos;
    for (ngx_uint_t i = 0; i < context->listing_count; i++)
        if (!authz_listing_filter(context->listings[i], (char *)buffer->pos, &length))
            return false;
    buffer->last = buffer->pos + length;
    return true;
}

static ngx_int_t filter_body(ngx_http_request_t *r, ngx_chain_t *body)
{
    gate_context *context = ngx_http_get_module_ctx(r, ngx_http_authz_gate_module);
    if (!context || !context->listing_count || !body)
        return next_body_filter(r, body);
    if (context->is_unfit || !cut_down(context, body)) {
        /* Its writer may go on regardless, so the filter stays shut. */
        if (!context->is_unfit)
            refuse(r, context, "the reply is not a listing that can be filtered");
        context->is_unfit = 1;
        return NGX_ERROR;
    }
    gate_drop_listings(context);
    if (context->holds_header) {
        ngx_http_clear_content_length(r);
        r->headers_out.content_length_n = ngx_buf_size(body->buf);
        ngx_int_t outcome = next_header_filter(r);
        if (outcome == NGX_ERROR || outcome > NGX_OK || r->header_only)
            return outcome;
    }
    return next_body_filter(r, body);
}

/* Has the reply filtered by `facts`. False if that cannot be done. */
bool gate_add_listing(ngx_http_request_t *r, gate_context *context, const authz_http_facts *facts)
{
    /* nginx builds its chains anew whenever it reads a configuration, even one that then fails.
     * Only by joining them this late is the gate sure to be in them, and first. */
    if (ngx_http_top_header_filter != filter_header) {
        next_header_filter = ngx_http_top_header_filter;
        ngx_http_top_header_filter = filter_header;
    }
    if (ngx_http_top_body_filter != filter_body) {
        next_body_filter = ngx_http_top_body_filter;
        ngx_http_top_body_filter = filter_body;
    }
    /* A length left from before a redirect would make a listing look like an error page. */
    ngx_http_clear_content_length(r);
    authz_listing *listing = authz_listing_new(context->look->policy, facts);
    if (listing)
        context->listings[context->listing_count++] = listing;
    return listing != NULL;
}
