/* Browsing down past an index file that the user may not read.
 *
 * `index` redirects to the first file that exists, and asks nobody. If that is denied, the gate
 * redirects back to the folder, and passes over the content step that led away from it. */

#include "gate.h"

/* Called before each content step. False if this one is to be passed over. */
bool gate_enter_content_step(ngx_http_request_t *r, gate_context *context)
{
    if (!context->listing_count || !gate_location_of(r)->browse_down)
        return true;
    const gate_context *index = context->previous;
    if (!index || !index->has_turned_back) {
        context->content_step = r->phase_handler;
        return true;
    }
    return index->previous->content_step != r->phase_handler;
}

/* Called on a denial. True if the request has gone back to its folder, and must be left alone. */
bool gate_turn_back(ngx_http_request_t *r, gate_context *context)
{
    gate_context *folder = context->previous;
    if (!folder || !folder->content_step || r->err_status || r->error_page)
        return false;
    context->has_turned_back = 1;
    /* A redirect would carry the index file's 401 into the folder's location. */
    gate_lift_denial(r);
    ngx_http_finalize_request(r, ngx_http_internal_redirect(r, &folder->judged, &r->args));
    return true;
}
