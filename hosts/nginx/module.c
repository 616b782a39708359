/* The module, and what it learns from the configuration as a whole. */

#include "gate.h"

static ngx_int_t survey(ngx_conf_t *cf)
{
    gate_main *gate = ngx_http_conf_get_module_main_conf(cf, ngx_http_authz_gate_module);
    if (!gate->cache)
        return NGX_OK;
    gate->srcache = gate_find_srcache(cf);
    bool has_failed = gate_find_access_handlers(cf, gate) != NGX_OK ||
                      gate_find_packers(cf, gate->packers) != NGX_OK ||
                      gate_find_fancyindex(cf, gate) != NGX_OK ||
                      gate_find_dav(cf, gate) != NGX_OK ||
                      gate_find_mounts(cf, gate) != NGX_OK;
    return has_failed ? NGX_ERROR : NGX_OK;
}

static void *create_main(ngx_conf_t *cf)
{
    return ngx_pcalloc(cf->pool, sizeof(gate_main));
}

static ngx_http_module_t hooks = {
    .preconfiguration = gate_add_variables,
    .postconfiguration = survey,
    .create_main_conf = create_main,
    .init_main_conf = gate_list_blocks,
    .create_loc_conf = gate_create_location,
    .merge_loc_conf = gate_merge_location,
};

ngx_module_t ngx_http_authz_gate_module = {
    NGX_MODULE_V1,
    .ctx = &hooks,
    .commands = gate_directives,
    .type = NGX_HTTP_MODULE,
    .init_module = gate_join_phases,
};
