/* `Require authz-gate`, for whatever the server serves. */

#include "provider.h"

#include "log.h"
#include "provider_facts.h"
#include "provider_lookups.h"
#include "provider_mounts.h"
#include "provider_sign_in.h"
#include "provider_state.h"

#include <ap_provider.h>
#include <mod_auth.h>

static authz_decision refused(const char *reason)
{
    authz_decision decision = {.size = sizeof decision, .answer = AUTHZ_DENY, .refusal = reason};
    return decision;
}

static authz_decision decide(request_rec *r)
{
    const gate_source *source = gate_config_of(r)->provider->source;
    if (!source || !source->file)
        return refused("AuthzGateFile is missing, or not in the section that describes the file");
    authz_http_facts facts;
    const char *error = provider_facts(r, &facts);
    if (error)
        return refused(error);
    const authz_policy *policy = gate_policy(r, source);
    if (!policy)
        return refused("the policy does not load");
    authz_decision decision = {.size = sizeof decision};
    authz_http_judge(policy, &facts, &decision, NULL);
    return decision;
}

/* mod_cache's quick handler answers before authorization. Its filter is in place by now if it means
 * to keep this reply, and `no-cache` is its documented way to say no. */
static void keep_from_quick_cache(request_rec *r)
{
    for (; r; r = r->main)
        for (const ap_filter_t *filter = r->output_filters; filter; filter = filter->next)
            if (strncasecmp(filter->frec->name, "cache_save", strlen("cache_save")) == 0)
                apr_table_setn(r->subprocess_env, "no-cache", "1");
}

/* mod_authz_core asks before authentication, and again after it unless that settled the matter. */
static authz_status check(request_rec *r, const char *line, const void *may_be_negated)
{
    (void)line;
    provider_state *state = provider_state_of(r);
    bool can_sign_in = !r->user && ap_auth_type(r);
    authz_decision decision = decide(r);
    keep_from_quick_cache(r);
    state->is_judged = true;
    state->is_granted = decision.answer == AUTHZ_GRANT;
    if (can_sign_in && !decision.refusal && provider_has_credentials(r)) {
        state->wants_user = true;
        return AUTHZ_DENIED_NO_USER;
    }
    bool is_routine = !decision.refusal && (can_sign_in || r->main || may_be_negated);
    gate_record(r, is_routine ? APLOG_INFO : APLOG_ERR, &decision, r->uri);
    if (state->is_granted)
        return AUTHZ_GRANTED;
    /* A negation would turn a denial into consent, but it passes an error on. */
    if (decision.refusal && may_be_negated)
        return AUTHZ_GENERAL_ERROR;
    return can_sign_in && !decision.refusal ? AUTHZ_DENIED_NO_USER : AUTHZ_DENIED;
}

static int ask_about_each_request(request_rec *r)
{
    if (provider_is_configured(r)) {
        provider_state_of(r)->config = r->per_dir_config;
        provider_state_of(r)->came_without_header = !apr_table_get(r->headers_in, "Authorization");
        gate_ask_again(r);
    }
    return OK;
}

/* Goes through all the `Require` lines once more, as the server did. */
static int authorize(request_rec *r)
{
    if (!r->user) {
        int status = ap_run_access_checker_ex(r);
        if (status != DECLINED)
            return status;
        status = ap_run_check_user_id(r);
        if (status != OK || !r->user)
            return status == OK || status == DECLINED ? HTTP_FORBIDDEN : status;
    }
    int status = ap_run_auth_checker(r);
    return status == DECLINED ? HTTP_FORBIDDEN : status;
}

/* SetHandler, AddHandler and a per-directory `RewriteRule [P]` bring in a back end only after
 * authorization. If that changes the gate's answer, the other `Require` lines have their say. */
static int check_back_end(request_rec *r)
{
    if (!provider_is_configured(r) || !provider_has_program(r))
        return DECLINED;
    provider_state *state = provider_state_of(r);
    state->knows_handler = true;
    if (!state->is_judged || (decide(r).answer == AUTHZ_GRANT) == state->is_granted)
        return DECLINED;
    return authorize(r);
}

static const char *parse_require(cmd_parms *cmd, const char *line, const void **may_be_negated)
{
    const char *arguments = cmd->directive->args;
    bool is_negated = strcasecmp(ap_getword_conf(cmd->temp_pool, &arguments), "not") == 0;
    /* Where an alias will be used is not known here. */
    for (const ap_directive_t *outer = cmd->directive; outer; outer = outer->parent)
        is_negated |= strcasecmp(outer->directive, "<RequireNone") == 0 ||
                      strcasecmp(outer->directive, "<AuthzProviderAlias") == 0;
    *may_be_negated = is_negated ? "" : NULL;
    return *line ? "Require authz-gate takes no arguments: use AuthzGateFile" : NULL;
}

void provider_register(apr_pool_t *pool)
{
    static const authz_provider provider = {check, parse_require};
    ap_register_auth_provider(pool, AUTHZ_PROVIDER_GROUP, "authz-gate", AUTHZ_PROVIDER_VERSION,
                              &provider, AP_AUTH_INTERNAL_PER_CONF);
    ap_hook_post_perdir_config(ask_about_each_request, NULL, NULL, APR_HOOK_REALLY_LAST);
    ap_hook_fixups(check_back_end, NULL, NULL, APR_HOOK_REALLY_LAST);
    provider_lookups_register();
    provider_mounts_register();
    provider_sign_in_register();
}
