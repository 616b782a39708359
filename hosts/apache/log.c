/* The module's log lines and notes. */

#include "log.h"

void gate_log_problems(const server_rec *server, int level, authz_error *problems)
{
    authz_diagnostic problem = {.size = sizeof problem};
    for (size_t i = 0; authz_error_get(problems, i, &problem); i++)
        ap_log_error(APLOG_MARK, level, 0, server, "authz-gate: %s", problem.summary);
    authz_error_free(problems);
}

static const char *answer_of(const authz_decision *decision)
{
    return decision->answer == AUTHZ_GRANT ? "granted" : "denied";
}

/* The server escapes control characters in both the error log and LogFormat's notes. */
void gate_log(request_rec *r, int level, const authz_decision *decision, const char *what)
{
    const char *user = r->user ? r->user : "-";
    if (decision->answer == AUTHZ_GRANT)
        level = APLOG_DEBUG;
    if (decision->file)
        ap_log_rerror(APLOG_MARK, level, 0, r, "Access %s: '%s' %s %s (%s:%u)", answer_of(decision),
                      user, r->method, what, decision->file, decision->line);
    else
        ap_log_rerror(APLOG_MARK, level, 0, r, "Access %s: '%s' %s %s (%s)", answer_of(decision),
                      user, r->method, what,
                      decision->refusal ? decision->refusal : "no rule decides");
}

void gate_record(request_rec *r, int level, const authz_decision *decision, const char *what)
{
    gate_log(r, level, decision, what);
    apr_table_setn(r->notes, "authz-gate", answer_of(decision));
    if (decision->file)
        apr_table_setn(r->notes, "authz-gate-rule",
                       apr_psprintf(r->pool, "%s:%u", decision->file, decision->line));
    else
        apr_table_unset(r->notes, "authz-gate-rule");
}
