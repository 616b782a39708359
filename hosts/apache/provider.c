/* `Require authz-gate`, for whatever the server serves. */

#include "provider.h"

#include "log.h"
#include "provider_dav.h"
#include "provider_dav_members.h"
#include "provider_facts.h"
#include "provider_listing.h"
#include "provider_lookups.h"
#include "provider_mounts.h"
#include "provider_require.h"
#include "provider_sign_in.h"
#include "provider_state.h"

#include <ap_provider.h>
#include <mod_auth.h>

/* A repository serves each path under many URLs, and whole trees under one. */
#define NOT_FOR_SUBVERSION                                                                         \
    "`Require authz-gate` cannot guard `DAV svn`: write `AuthzSVNAccessFile FILE` and "            \
    "`Require valid-user` in its place"

static authz_decision refused(const char *reason)
{
    authz_decision decision = {.size = sizeof decision, .answer = AUTHZ_DENY, .refusal = reason};
    return decision;
}

static authz_decision decide(request_rec *r)
{
    if (provider_dav_is_subversion(r))
        return refused(NOT_FOR_SUBVERSION);
    const gate_source *source = gate_config_of(r)->provider->source;
    if (!source || !source->file)
        return refused("AuthzGateFile is missing, or not in the section that describes the file");
    if (provider_dav_is_private(r))
        return refused("the file is one that mod_dav_fs keeps for itself");
    if (provider_listing_grants(r))
        return (authz_decision){.size = sizeof(authz_decision), .answer = AUTHZ_GRANT};
    provider_state *state = provider_state_of(r);
    const char *error = provider_facts(r, state->line, &state->facts);
    if (error)
        return refused(error);
    state->policy = gate_policy(r, source);
    if (!state->policy)
        return refused("the policy does not load");
    authz_decision decision = {.size = sizeof decision};
    authz_http_judge(state->policy, &state->facts, &decision, &state->duties);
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
static authz_status check(request_rec *r, const char *arguments, const void *line)
{
    (void)arguments;
    provider_state *state = provider_state_of(r);
    state->line = line;
    state->has_asked_alias |= state->line->is_alias;
    bool may_be_negated = state->line->may_be_negated;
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
    if (!provider_is_configured(r))
        return OK;
    provider_state_of(r)->config = r->per_dir_config;
    provider_state_of(r)->came_without_header = !apr_table_get(r->headers_in, "Authorization");
    int status = provider_listing_settles(r);
    if (status != DECLINED)
        return status;
    gate_ask_again(r);
    return OK;
}

/* Asks again, after the facts may have changed. If the gate's answer is new, the other `Require`
 * lines have their say. An alias can be asked only by way of its line. */
static int reconsider(request_rec *r)
{
    const provider_state *state = provider_state_of(r);
    if (state->has_asked_alias)
        return provider_authorize(r);
    if (!state->is_judged || (decide(r).answer == AUTHZ_GRANT) == state->is_granted)
        return DECLINED;
    return provider_authorize(r);
}

/* SetHandler, AddHandler and a per-directory `RewriteRule [P]` bring in a back end only after
 * authorization. */
static int check_back_end(request_rec *r)
{
    if (!provider_is_configured(r) || !provider_has_program(r))
        return DECLINED;
    provider_state_of(r)->knows_handler = true;
    return reconsider(r);
}

/* mod_dav acts only once it has read and dropped the body. A client could hold that back until the
 * folder has gained an entry that is denied to it. Under HTTP/2 no header need announce a body. */
static int check_after_body(request_rec *r)
{
    int method = r->method_number;
    if ((method != M_DELETE && method != M_COPY && method != M_MOVE) || r->main || !r->handler ||
        strcmp(r->handler, "dav-handler") != 0 || !provider_is_configured(r) ||
        provider_dav_of(r) != DAV_ON_FILES)
        return DECLINED;
    int status = ap_discard_request_body(r);
    return status == OK ? reconsider(r) : status;
}

static const char *parse_require(cmd_parms *cmd, const char *arguments, const void **line)
{
    if (provider_line_is_on_subversion(cmd))
        return NOT_FOR_SUBVERSION;
    *line = provider_line_of(cmd);
    return *arguments ? "Require authz-gate takes no arguments: use AuthzGateFile" : NULL;
}

void provider_register(apr_pool_t *pool)
{
    static const authz_provider provider = {check, parse_require};
    ap_register_auth_provider(pool, AUTHZ_PROVIDER_GROUP, "authz-gate", AUTHZ_PROVIDER_VERSION,
                              &provider, AP_AUTH_INTERNAL_PER_CONF);
    ap_hook_post_perdir_config(ask_about_each_request, NULL, NULL, APR_HOOK_REALLY_LAST);
    ap_hook_fixups(check_back_end, NULL, NULL, APR_HOOK_REALLY_LAST);
    ap_hook_fixups(check_after_body, NULL, NULL, APR_HOOK_REALLY_LAST);
    provider_dav_register();
    provider_dav_members_register(reconsider);
    provider_listing_register();
    provider_lookups_register();
    provider_mounts_register();
    provider_sign_in_register();
}
