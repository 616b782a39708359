/* Decisions in the error log, and in variables. */

#include "gate.h"

enum { DECISION, RULE, USER };

/* Empty if no line decided. */
static ngx_str_t rule_text(ngx_pool_t *pool, const char *file, uint32_t line)
{
    u_char *text = file && line ? ngx_pnalloc(pool, ngx_strlen(file) + 1 + NGX_INT32_LEN) : NULL;
    if (!text)
        return (ngx_str_t)ngx_string("");
    return (ngx_str_t){ngx_sprintf(text, "%s:%uD", file, line) - text, text};
}

static ngx_int_t get_variable(ngx_http_request_t *r, ngx_http_variable_value_t *value,
                              uintptr_t which)
{
    static const ngx_str_t granted = ngx_string("granted"), denied = ngx_string("denied");
    const gate_context *context = gate_latest_context(r);
    ngx_str_t text = ngx_null_string;
    if (context && which == USER)
        text = context->visit.user;
    else if (context && which == RULE)
        text = rule_text(r->pool, context->visit.rule_file, context->visit.rule_line);
    else if (context && context->visit.is_decided)
        text = context->visit.is_denied ? denied : granted;
    *value = (ngx_http_variable_value_t){
        .len = text.len, .data = text.data, .valid = text.len > 0, .not_found = text.len == 0};
    return NGX_OK;
}

ngx_int_t gate_add_variables(ngx_conf_t *cf)
{
    static ngx_str_t names[] = {
        [DECISION] = ngx_string("authz_gate_decision"),
        [RULE] = ngx_string("authz_gate_rule"),
        [USER] = ngx_string("authz_gate_user"),
    };
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        ngx_http_variable_t *variable =
            ngx_http_add_variable(cf, &names[i], NGX_HTTP_VAR_NOCACHEABLE);
        if (!variable)
            return NGX_ERROR;
        variable->get_handler = get_variable;
        variable->data = i;
    }
    return NGX_OK;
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
void gate_report(ngx_http_request_t *r, gate_context *context, const authz_decision *decision,
                 ngx_uint_t level)
{
    bool is_denied = decision->answer != AUTHZ_GRANT;
    /* The error page of a denial does not replace the request's own answer. */
    if (!context->visit.is_denied) {
        context->visit.is_decided = 1;
        context->visit.is_denied = is_denied;
        context->visit.rule_file = decision->file;
        context->visit.rule_line = decision->line;
    }
    if (is_denied && r->connection->log->log_level >= level) {
        ngx_str_t user = escaped(r->pool, context->user), uri = escaped(r->pool, r->uri);
        ngx_str_t rule = rule_text(r->pool, decision->file, decision->line);
        const char *cause = decision->refusal ? decision->refusal : rule.len ? "" : "no rule";
        ngx_log_error(level, r->connection->log, 0, "authz_gate denied \"%V\" %V %V (%V%s)", &user,
                      &r->method_name, &uri, &rule, cause);
    }
}
