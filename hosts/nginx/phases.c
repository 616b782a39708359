/* The gate's places in nginx's phases.
 *
 * Each step of the phase engine has a module's handler, and a checker of nginx's that calls it. The
 * gate puts its own checkers in front of nginx's. Handlers stay where they are, so the order in
 * which modules are loaded does not matter, and Lua may move its steps about. */

#include "gate.h"

/* False if the request has been answered, or is waiting for the policy. */
static bool lets_pass(ngx_http_request_t *r)
{
    if (!gate_location_of(r)->source)
        return true;
    if (r != r->main && r->header_only) {
        /* auth_request's own subrequest comes before there is a user, and its body goes nowhere. */
        const gate_context *top = ngx_http_get_module_ctx(r->main, ngx_http_authz_gate_module);
        if (top && top->is_asking_service)
            return true;
    }
    gate_context *context = gate_context_of(r);
    ngx_int_t status = context ? gate_judge(r, context) : NGX_HTTP_INTERNAL_SERVER_ERROR;
    if (status == NGX_DECLINED)
        return true;
    if (status == NGX_HTTP_UNAUTHORIZED)
        gate_show_challenges(r, true);
    if (status != NGX_AGAIN)
        ngx_http_finalize_request(r, status);
    return false;
}

static ngx_int_t check_access(ngx_http_request_t *r, ngx_http_phase_handler_t *step)
{
    if (step->handler == gate_main_of(r)->srcache) {
        ngx_int_t clearance = gate_clear_srcache(r, step);
        if (clearance == NGX_AGAIN)
            return NGX_OK;
        if (clearance == NGX_DECLINED) {
            r->phase_handler++;
            return NGX_AGAIN;
        }
    }
    ngx_http_phase_handler_t watched = {.handler = gate_watch, .next = step->next};
    return ngx_http_core_access_phase(r, &watched);
}

/* Under `satisfy any`, lets a visitor who has not signed in go on. */
static ngx_int_t check_post_access(ngx_http_request_t *r, ngx_http_phase_handler_t *step)
{
    gate_context *context = ngx_http_get_module_ctx(r, ngx_http_authz_gate_module);
    if (r->access_code && context && gate_location_of(r)->source &&
        (context->is_admitted || !context->is_forbidden)) {
        ngx_int_t status = gate_judge(r, context);
        if (status == NGX_AGAIN)
            return NGX_OK;
        /* nginx sends a 401 itself, after auth_delay. Any other denial is for the next step. */
        if (status != NGX_HTTP_UNAUTHORIZED)
            gate_lift_denial(r);
    }
    return ngx_http_core_post_access_phase(r, step);
}

/* `satisfy any` cannot skip this phase, and subrequests pass through it. In it dav_ext drops locks,
 * mirror sends copies and try_files changes the URI, so the gate comes before each step. */
static ngx_int_t check_precontent(ngx_http_request_t *r, ngx_http_phase_handler_t *step)
{
    return lets_pass(r) ? ngx_http_core_generic_phase(r, step) : NGX_OK;
}

static ngx_int_t check_content(ngx_http_request_t *r, ngx_http_phase_handler_t *step)
{
    if (!lets_pass(r))
        return NGX_OK;
    gate_context *context = ngx_http_get_module_ctx(r, ngx_http_authz_gate_module);
    if (context && step[1].checker && !gate_enter_content_step(r, context)) {
        r->phase_handler++;
        return NGX_AGAIN;
    }
    return ngx_http_core_content_phase(r, step);
}

static bool replace(ngx_http_phase_handler_t *steps, ngx_uint_t count,
                    ngx_http_phase_handler_pt expected, ngx_http_phase_handler_pt checker)
{
    for (ngx_uint_t i = 0; i < count; i++) {
        if (steps[i].checker != expected)
            return false;
        steps[i].checker = checker;
    }
    return true;
}

ngx_int_t gate_join_phases(ngx_cycle_t *cycle)
{
    gate_main *gate = ngx_http_cycle_get_module_main_conf(cycle, ngx_http_authz_gate_module);
    if (!gate || !gate->cache)
        return NGX_OK;
    ngx_http_core_main_conf_t *core =
        ngx_http_cycle_get_module_main_conf(cycle, ngx_http_core_module);
    ngx_uint_t access = core->phases[NGX_HTTP_ACCESS_PHASE].handlers.nelts;
    ngx_uint_t post_access = access > 0;
    ngx_uint_t precontent = core->phases[NGX_HTTP_PRECONTENT_PHASE].handlers.nelts;
    ngx_http_phase_handler_t *steps = core->phase_engine.handlers, *content = steps;
    while (content->checker && content->checker != ngx_http_core_content_phase)
        content++;

    if ((ngx_uint_t)(content - steps) >= access + post_access + precontent) {
        steps = content - precontent - post_access - access;
        if (replace(steps, access, ngx_http_core_access_phase, check_access) &&
            replace(steps + access, post_access, ngx_http_core_post_access_phase,
                    check_post_access) &&
            replace(content - precontent, precontent, ngx_http_core_generic_phase,
                    check_precontent) &&
            replace(content, core->phases[NGX_HTTP_CONTENT_PHASE].handlers.nelts,
                    ngx_http_core_content_phase, check_content))
            return NGX_OK;
    }
    ngx_log_error(NGX_LOG_EMERG, cycle->log, 0,
                  "authz_gate cannot follow this nginx's access and precontent phases");
    return NGX_ERROR;
}
