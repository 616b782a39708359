/* Decisions in the error log, and in variables. */

#include "gate.h"

static ngx_str_t names[GATE_VARIABLES] = {
    [GATE_DECISION] = ngx_string("authz_gate_decision"),
    [GATE_RULE] = ngx_string("authz_gate_rule"),
    [GATE_USER] = ngx_string("authz_gate_user"),
};
static ngx_str_t granted = ngx_string("granted"), denied = ngx_string("denied");

static ngx_int_t not_decided(ngx_http_request_t *r, ngx_http_variable_value_t *value,
                             uintptr_t data)
{
    (void)r;
    (void)data;
    value->not_found = 1;
    return NGX_OK;
}

ngx_int_t gate_add_variables(ngx_conf_t *cf)
{
    gate_main *gate = ngx_http_conf_get_module_main_conf(cf, ngx_http_authz_gate_module);
    for (int i = 0; i < GATE_VARIABLES; i++) {
        ngx_http_variable_t *variable = ngx_http_add_variable(cf, &names[i], 0);
        gate->variables[i] = ngx_http_get_variable_index(cf, &names[i]);
        if (!variable || gate->variables[i] == NGX_ERROR)
            return NGX_ERROR;
        variable->get_handler = not_decided;
    }
    ngx_str_t remote_user = ngx_string("remote_user");
    gate->remote_user = ngx_http_get_variable_index(cf, &remote_user);
    return gate->remote_user == NGX_ERROR ? NGX_ERROR : NGX_OK;
}

/* Values go straight into the request's variables, which outlive internal redirects. */
static ngx_http_variable_value_t *variable(ngx_http_request_t *r, int which)
{
    return &r->variables[gate_main_of(r)->variables[which]];
}

static void set(ngx_http_request_t *r, int which, ngx_str_t text)
{
    *variable(r, which) = (ngx_http_variable_value_t){
        .len = text.len, .data = text.data, .valid = text.len > 0, .not_found = text.len == 0};
}

static ngx_str_t escaped(ngx_pool_t *pool, ngx_str_t text)
{
    u_char *start = ngx_pnalloc(pool, 3 * text.len + 1);
    if (!start)
        return (ngx_str_t)ngx_string("?");
    u_char *end = (u_char *)ngx_escape_uri(start, text.data, text.len, NGX_ESCAPE_URI);
    return (ngx_str_t){end - start, start};
}

/* A denial is logged at `level`. */
ngx_int_t gate_report(ngx_http_request_t *r, const gate_context *context,
                      const authz_decision *decision, ngx_uint_t level)
{
    ngx_str_t rule = ngx_string("");
    if (decision->file && decision->line) {
        rule.data = ngx_pnalloc(r->pool, ngx_strlen(decision->file) + 1 + NGX_INT32_LEN);
        if (!rule.data)
            return NGX_ERROR;
        rule.len = ngx_sprintf(rule.data, "%s:%uD", decision->file, decision->line) - rule.data;
    }
    bool is_granted = decision->answer == AUTHZ_GRANT;
    /* Neither an included file nor the error page of a denial replaces the request's own answer. */
    if (r == r->main && variable(r, GATE_DECISION)->data != denied.data) {
        set(r, GATE_DECISION, is_granted ? granted : denied);
        set(r, GATE_RULE, rule);
        set(r, GATE_USER, context->user);
    }
    if (!is_granted && r->connection->log->log_level >= level) {
        ngx_str_t user = escaped(r->pool, context->user), uri = escaped(r->pool, r->uri);
        const char *cause = decision->refusal ? decision->refusal : rule.len ? "" : "no rule";
        ngx_log_error(level, r->connection->log, 0, "authz_gate denied \"%V\" %V %V (%V%s)", &user,
                      &r->method_name, &uri, &rule, cause);
    }
    return NGX_OK;
}
