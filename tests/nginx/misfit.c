/* A third party's module that breaks one of the gate's assumptions, chosen by the name it loads
 * under: it has brotli_static as a flag, and it puts its own checker in the access phase. */

#include <ngx_config.h>
#include <ngx_core.h>
#include <ngx_http.h>

static ngx_int_t check(ngx_http_request_t *r, ngx_http_phase_handler_t *step)
{
    return ngx_http_core_access_phase(r, step);
}

static ngx_int_t take_over(ngx_cycle_t *cycle)
{
    ngx_http_core_main_conf_t *core =
        ngx_http_cycle_get_module_main_conf(cycle, ngx_http_core_module);
    for (ngx_http_phase_handler_t *step = core->phase_engine.handlers; step->checker; step++)
        if (step->checker == ngx_http_core_access_phase)
            step->checker = check;
    return NGX_OK;
}

static ngx_command_t directives[] = {
    {ngx_string("brotli_static"), NGX_HTTP_LOC_CONF | NGX_CONF_FLAG, ngx_conf_set_flag_slot,
     NGX_HTTP_LOC_CONF_OFFSET, 0, NULL},
    ngx_null_command,
};

static ngx_http_module_t hooks;

static ngx_module_t misfit = {
    NGX_MODULE_V1,
    .ctx = &hooks,
    .commands = directives,
    .type = NGX_HTTP_MODULE,
    .init_module = take_over,
};

ngx_module_t *ngx_modules[] = {&misfit, NULL};
char *ngx_module_names[] = {NAME, NULL};
