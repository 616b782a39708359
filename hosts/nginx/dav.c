/* What the dav module will do. Its settings are private, but its directives say where they are. */

#include "gate.h"

enum { METHODS, FULL_PUT_PATH };

static bool is_directive(const ngx_command_t *command, const char *name,
                         char *(*set)(ngx_conf_t *, ngx_command_t *, void *))
{
    return command->name.len && ngx_strcmp(command->name.data, name) == 0 && command->set == set &&
           command->conf == NGX_HTTP_LOC_CONF_OFFSET;
}

ngx_int_t gate_find_dav(ngx_conf_t *cf, gate_main *gate)
{
    if (!(gate->dav = gate_find_module(cf, "ngx_http_dav_module")))
        return NGX_OK;
    const ngx_command_t *commands = gate->dav->commands;
    if (is_directive(&commands[METHODS], "dav_methods", ngx_conf_set_bitmask_slot) &&
        is_directive(&commands[FULL_PUT_PATH], "create_full_put_path", ngx_conf_set_flag_slot))
        return NGX_OK;
    ngx_log_error(NGX_LOG_EMERG, cf->log, 0, "authz_gate cannot follow this nginx's dav_methods");
    return NGX_ERROR;
}

static const void *setting(ngx_http_request_t *r, const ngx_module_t *dav, int directive)
{
    return (const char *)r->loc_conf[dav->ctx_index] + dav->commands[directive].offset;
}

/* Whether the missing folders above the written file will be made. MOVE needs no setting for it. */
bool gate_dav_makes_folders(ngx_http_request_t *r)
{
    const ngx_module_t *dav = gate_main_of(r)->dav;
    if (!dav || !(r->method & *(const ngx_uint_t *)setting(r, dav, METHODS)))
        return false;
    return r->method == NGX_HTTP_MOVE ||
           (r->method == NGX_HTTP_PUT && *(const ngx_flag_t *)setting(r, dav, FULL_PUT_PATH));
}

/* dav_ext's lock on a URI that ends in a slash covers the folder's members, even at depth 0. */
bool gate_dav_locks_members(const ngx_http_request_t *r)
{
    return r->method == NGX_HTTP_LOCK && r->uri.len > 0 && r->uri.data[r->uri.len - 1] == '/';
}
