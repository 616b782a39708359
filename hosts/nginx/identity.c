/* Who the user is: a name counts only if what could have checked it did. */

#include "gate.h"

/* nginx's modules that are set up before its access modules, and add no access handler. */
static bool is_bystander(const ngx_module_t *module)
{
    static const char *const names[] = {
        "ngx_http_core_module",      "ngx_http_log_module",         "ngx_http_v2_module",
        "ngx_http_static_module",    "ngx_http_gzip_static_module", "ngx_http_dav_module",
        "ngx_http_autoindex_module", "ngx_http_index_module",       "ngx_http_random_index_module",
        "ngx_http_mirror_module",    "ngx_http_try_files_module",
    };
    if (module->type != NGX_HTTP_MODULE || !((ngx_http_module_t *)module->ctx)->postconfiguration)
        return true;
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (ngx_strcmp(module->name, names[i]) == 0)
            return true;
    return false;
}

/* Whether the address is in the nginx program, and not in a module that it has loaded. */
static bool is_built_in(const void *address)
{
    Dl_info program, object;
    return dladdr(&ngx_http_core_module, &program) && dladdr(address, &object) &&
           object.dli_fbase == program.dli_fbase;
}

/* nginx exports no access handler. But its three are the first built-in ones in the phase's array,
 * in the order of their modules, unless a stranger has been built in before them. */
ngx_int_t gate_find_access_handlers(ngx_conf_t *cf, gate_main *gate)
{
    ngx_http_core_main_conf_t *core = ngx_http_conf_get_module_main_conf(cf, ngx_http_core_module);
    const ngx_array_t *handlers = &core->phases[NGX_HTTP_ACCESS_PHASE].handlers;
    const char *stranger = NULL;
    ngx_http_handler_pt *next = handlers->elts, *end = next + handlers->nelts;
    for (ngx_module_t **module = cf->cycle->modules; *module; module++) {
        const char *name = (*module)->name;
        ngx_http_handler_pt *slot =
            ngx_strcmp(name, "ngx_http_access_module") == 0         ? &gate->by_address
            : ngx_strcmp(name, "ngx_http_auth_basic_module") == 0   ? &gate->by_password
            : ngx_strcmp(name, "ngx_http_auth_request_module") == 0 ? &gate->by_service
                                                                    : NULL;
        if (!slot) {
            if (!is_bystander(*module) && is_built_in(*module))
                stranger = name;
            continue;
        }
        while (next < end && !is_built_in(*next))
            next++;
        if (stranger || next == end) {
            ngx_log_error(NGX_LOG_EMERG, cf->log, 0, "authz_gate cannot find the handler of %s%s%s",
                          name, stranger ? " behind the built-in " : "", stranger ? stranger : "");
            return NGX_ERROR;
        }
        *slot = *next++;
    }
    ngx_str_t remote_user = ngx_string("remote_user");
    gate->remote_user = ngx_http_get_variable_index(cf, &remote_user);
    return gate->remote_user == NGX_ERROR ? NGX_ERROR : NGX_OK;
}

static bool has_read_remote_user(ngx_http_request_t *r)
{
    const ngx_http_variable_value_t *name = &r->variables[gate_main_of(r)->remote_user];
    return name->valid && name->len > 0;
}

/* A module that checks passwords, such as auth_pam, has nginx parse the Authorization header, which
 * fills `headers_in.user`. A script that reads $remote_user does so too, but checks nothing. */
static ngx_int_t run(ngx_http_request_t *r, ngx_http_handler_pt handler, bool *took_password)
{
    ngx_str_t parsed = r->headers_in.user;
    bool was_read = has_read_remote_user(r);
    ngx_str_null(&r->headers_in.user);
    ngx_int_t status = handler(r);
    if (status == NGX_DONE)
        return status;
    *took_password = r->headers_in.user.len > 0 && (handler == gate_main_of(r)->by_password ||
                                                    has_read_remote_user(r) == was_read);
    if (!r->headers_in.user.data)
        r->headers_in.user = parsed;
    return status;
}

/* Runs the access phase's present handler, and notes what it said. That matters also where the gate
 * is off, since an error page may lead from there to where it is on. */
ngx_int_t gate_watch(ngx_http_request_t *r)
{
    const gate_main *gate = gate_main_of(r);
    ngx_http_core_main_conf_t *core = ngx_http_get_module_main_conf(r, ngx_http_core_module);
    ngx_http_handler_pt handler = core->phase_engine.handlers[r->phase_handler].handler;
    bool is_guarded = gate_location_of(r)->source != NULL, is_password = false;
    ngx_int_t status =
        is_guarded && r->headers_in.authorization ? run(r, handler, &is_password) : handler(r);
    /* After NGX_DONE the request may be gone, or in another location. */
    if (status == NGX_DECLINED || status == NGX_DONE || (status == NGX_OK && !is_guarded))
        return status;
    gate_context *context = gate_context_of(r);
    if (!context)
        return NGX_HTTP_INTERNAL_SERVER_ERROR;

    bool is_address = handler == gate->by_address, is_service = handler == gate->by_service;
    context->is_asking_service = is_service && status == NGX_AGAIN;
    if (status == NGX_AGAIN)
        return status;
    if (status == NGX_OK) {
        context->is_admitted = 1;
        context->is_vouched |= !is_address;
        context->is_confirmed |= is_password || is_service;
        context->has_right_password |= is_password;
        /* Under `satisfy any`, an `allow` would end the phase before anyone could sign in. */
        return is_password || is_service ? NGX_OK : NGX_DECLINED;
    }

    context->is_challenged |= status == NGX_HTTP_UNAUTHORIZED;
    context->is_forbidden |= status == NGX_HTTP_FORBIDDEN;
    context->has_wrong_password |= is_password;
    /* A request for a password, to someone who has sent none, says nothing of another name. */
    bool asks_for_password = status == NGX_HTTP_UNAUTHORIZED && !is_service &&
                             r->headers_in.user.data && !r->headers_in.user.len;
    if (!is_address && !is_password && handler != gate->by_password && !asks_for_password)
        context->is_rejected = context->visit.was_rejected = 1;

    /* But for the gate this handler would not have run, so its failure is not the request's. */
    ngx_http_core_loc_conf_t *block = ngx_http_get_module_loc_conf(r, ngx_http_core_module);
    if (context->is_admitted && block->satisfy == NGX_HTTP_SATISFY_ANY && !r->header_sent &&
        status != NGX_HTTP_UNAUTHORIZED) {
        ngx_http_clear_location(r);
        r->headers_out.status = r->err_status;
        return NGX_DECLINED;
    }
    return status;
}

void gate_show_challenges(ngx_http_request_t *r, bool is_shown)
{
#if (nginx_version >= 1023000)
    for (ngx_table_elt_t *header = r->headers_out.www_authenticate; header; header = header->next)
        header->hash = is_shown;
#else
    if (r->headers_out.www_authenticate)
        r->headers_out.www_authenticate->hash = is_shown;
#endif
}

/* Takes back what the access modules have said under `satisfy any`. */
void gate_lift_denial(ngx_http_request_t *r)
{
    r->access_code = 0;
    gate_show_challenges(r, false);
}

static bool certificate_is(ngx_http_request_t *r, const char *outcome)
{
    static ngx_str_t name = ngx_string("ssl_client_verify");
#if (NGX_SSL || NGX_COMPAT)
    if (!r->connection->ssl)
        return false;
#endif
    ngx_http_variable_value_t *value =
        ngx_http_get_variable(r, &name, ngx_hash_key(name.data, name.len));
    size_t length = ngx_strlen(outcome);
    return value && !value->not_found && value->len >= length &&
           ngx_strncmp(value->data, outcome, length) == 0;
}

/* Call it once the variable has been evaluated: nginx parses the Authorization header on demand,
 * so `headers_in.user` then shows whether the name can have come from there. */
static bool name_counts(ngx_http_request_t *r, const gate_context *context)
{
    if (gate_location_of(r)->user == gate_main_of(r)->remote_user)
        return context->has_right_password;
    if (context->has_wrong_password || certificate_is(r, "FAILED"))
        return false;
    /* A script that merely ends says yes, and must not undo a service's no. */
    if (context->is_rejected && !context->has_right_password)
        return false;
    if (context->is_vouched)
        return true;
    if (context->visit.was_rejected || r->headers_in.user.len > 0 || has_read_remote_user(r))
        return false;
    return !context->is_challenged || certificate_is(r, "SUCCESS");
}

static ngx_int_t read_names(ngx_http_request_t *r, gate_context *context)
{
    const gate_location *location = gate_location_of(r);
    bool was_read = has_read_remote_user(r);
    ngx_http_variable_value_t *name = ngx_http_get_flushed_variable(r, location->user);
    if (!name)
        return NGX_ERROR;
    /* A script that let the request in without a look at $remote_user has not checked that name. */
    if (!was_read && has_read_remote_user(r) && !context->is_confirmed)
        return NGX_OK;
    if (name->not_found || !name->len || !name_counts(r, context))
        return NGX_OK;
    context->user = (ngx_str_t){name->len, name->data};
    context->groups_separator = location->groups_separator;
    context->groups_base = location->groups_base;
    return location->groups ? ngx_http_complex_value(r, location->groups, &context->groups)
                            : NGX_OK;
}

ngx_int_t gate_identify(ngx_http_request_t *r, gate_context *context)
{
    if (context->is_identified || gate_location_of(r)->user == GATE_NOBODY)
        return NGX_OK;
    context->is_identified = 1;
    if (r != r->main) {
        /* A subrequest has no access phase, so nothing could check a name of its own. */
        const gate_context *top = ngx_http_get_module_ctx(r->main, ngx_http_authz_gate_module);
        if (top) {
            context->user = top->user;
            context->groups = top->groups;
            context->groups_separator = top->groups_separator;
            context->groups_base = top->groups_base;
        }
        return NGX_OK;
    }
    gate_kept kept;
    if (gate_set_aside(r, r->variables, &kept) != NGX_OK)
        return NGX_ERROR;
    ngx_int_t outcome = read_names(r, context);
    gate_put_back(r, &kept);
    return outcome;
}
