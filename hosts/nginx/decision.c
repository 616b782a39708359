/* From the library's answer to a status. */

#include "gate.h"

static authz_decision refused(const char *reason)
{
    return (authz_decision){
        .size = sizeof(authz_decision), .answer = AUTHZ_DENY, .refusal = reason};
}

/* Asks once for each suffix with which the file may be sent. */
static authz_decision ask(ngx_http_request_t *r, gate_context *context, authz_http_facts *facts)
{
    authz_decision decision = refused(NULL);
    const gate_packer *packer = r->content_handler ? NULL : gate_next_packer(r, NULL);
    bool must_filter = false;
    do {
        uint32_t duties = 0;
        facts->suffix = packer ? packer->suffix : (authz_span){0};
        authz_http_judge(context->look->policy, facts, &decision, &duties);
        must_filter |= (duties & AUTHZ_DUTY_FILTER) != 0;
        if (packer && (duties & AUTHZ_DUTY_NO_SUFFIX) && !gate_bar_packer(r, packer))
            return refused("the compressed file that would be sent is denied");
    } while (packer && decision.answer == AUTHZ_GRANT && (packer = gate_next_packer(r, packer)));
    if (decision.answer == AUTHZ_GRANT && must_filter && !gate_add_listing(r, context, facts))
        return refused("the listing cannot be filtered");
    return decision;
}

/* A capture still names the file that was asked for, and not the one that is served. */
static bool has_stale_id(ngx_http_request_t *r, gate_context *context,
                         const authz_http_facts *facts)
{
    if (!facts->part_count || !gate_location_of(r)->resource->id.lengths)
        return false;
    const char *earlier = context->id;
    context->id = facts->parts[facts->part_count - 1].id;
    return earlier && ngx_strcmp(earlier, context->id) == 0;
}

static bool has_variables(const gate_location *location)
{
    return location->resource || (location->prefix && location->prefix->lengths) ||
           (location->repository && location->repository->lengths) ||
           (location->action && location->action->lengths);
}

static authz_decision decide(ngx_http_request_t *r, gate_context *context)
{
    if (!context->look->policy)
        return refused("the policy does not load");
    bool may_be_stale = (r->internal || context->judged.data) && has_variables(gate_location_of(r));
    const ngx_http_variable_value_t *fresh = may_be_stale ? gate_without_maps(r) : r->variables;
    if (!fresh)
        return refused("out of memory");
    authz_http_facts facts;
    const char *refusal = gate_gather(r, context, &facts);
    if (refusal || (refusal = gate_gather_settings(r, fresh, &facts)))
        return refused(refusal);
    if (has_stale_id(r, context, &facts))
        return refused("try_files changed the URI, but not the resource");
    authz_decision decision = ask(r, context, &facts);

    /* The rest of nginx goes by the values that it has kept, so they must be granted too. */
    if (decision.answer == AUTHZ_GRANT && fresh != r->variables &&
        !gate_gather_settings(r, r->variables, &facts)) {
        authz_decision as_kept = ask(r, context, &facts);
        if (as_kept.answer != AUTHZ_GRANT)
            return as_kept;
    }
    return decision;
}

static bool has_judged_uri(const ngx_http_request_t *r, const gate_context *context)
{
    return context->status && context->judged.len == r->uri.len && !r->add_uri_to_alias &&
           (context->judged.data == r->uri.data ||
            ngx_memcmp(context->judged.data, r->uri.data, r->uri.len) == 0);
}

/* NGX_DECLINED for a grant, NGX_AGAIN if the request waits or has moved on, or the status to send.
 * Each URI is judged once, and again if a content handler, such as mp4, declines it: nginx then
 * serves it from the disk. */
ngx_int_t gate_judge(ngx_http_request_t *r, gate_context *context)
{
    if (has_judged_uri(r, context)) {
        if (context->content_handler == r->content_handler)
            return context->status;
        context->id = NULL; /* The same URI may well have the same id. */
    }
    context->content_handler = r->content_handler;
    gate_drop_listings(context);
    ngx_int_t readiness = gate_await_policy(r, context);
    if (readiness == NGX_AGAIN)
        return NGX_AGAIN;
    if (readiness != NGX_OK || gate_identify(r, context) != NGX_OK) {
        context->judged = r->uri;
        return context->status = NGX_HTTP_INTERNAL_SERVER_ERROR;
    }
    /* Before the decision, since `root` may hold $authz_gate_user. */
    if (!context->visit.is_denied)
        context->visit.user = context->user;

    authz_decision decision = decide(r, context);
    if (decision.answer != AUTHZ_GRANT) {
        gate_drop_listings(context);
        if (gate_turn_back(r, context))
            return NGX_AGAIN;
    }
    bool may_sign_in = context->is_challenged && !context->user.len && !decision.refusal;
    bool is_routine = may_sign_in || !context->look->policy;
    gate_report(r, context, &decision, is_routine ? NGX_LOG_INFO : NGX_LOG_ERR);
    context->judged = r->uri;
    context->status = decision.answer == AUTHZ_GRANT ? NGX_DECLINED
                      : may_sign_in                  ? NGX_HTTP_UNAUTHORIZED
                                                     : NGX_HTTP_FORBIDDEN;
    return context->status;
}
