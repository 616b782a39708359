/* Who the user is, across subrequests and internal redirects. */

#include "provider_sign_in.h"

#include "provider_lookups.h"
#include "provider_state.h"

/* AuthBasicFake and RequestHeader write a password for a back end, which is not the visitor's. */
static bool has_made_up_header(request_rec *r)
{
    if (!apr_table_get(r->headers_in, "Authorization"))
        return false;
    for (request_rec *origin = provider_origin(r); origin; origin = provider_origin(origin)) {
        const provider_state *state = provider_state_of(origin);
        if (state->is_signed_in || state->came_without_header)
            return !state->is_signed_in;
    }
    return false;
}

static int refuse_made_up_header(request_rec *r)
{
    if (!provider_is_configured(r) || !has_made_up_header(r))
        return DECLINED;
    ap_note_auth_failure(r);
    return HTTP_UNAUTHORIZED;
}

bool provider_has_credentials(request_rec *r)
{
    for (request_rec *origin = provider_origin(r); origin; origin = provider_origin(origin))
        if (provider_state_of(origin)->is_signed_in && ap_auth_type(origin) &&
            strcasecmp(ap_auth_type(origin), ap_auth_type(r)) == 0)
            return true;
    return apr_table_get(r->headers_in, "Authorization") && !has_made_up_header(r);
}

/* A redirect renames every variable to REDIRECT_..., and not every sign-in module sets its own
 * again. So the expression also sees what this user's earlier requests had, behind what `r` has. */
const char *provider_groups(request_rec *r, const ap_expr_info_t *expression, const char **error)
{
    if (!expression || !r->user)
        return NULL;
    apr_table_t *variables = r->subprocess_env, *notes = r->notes;
    for (request_rec *origin = provider_origin(r); origin; origin = provider_origin(origin)) {
        if (!origin->user || strcmp(origin->user, r->user) != 0)
            continue;
        r->subprocess_env = apr_table_overlay(r->pool, r->subprocess_env, origin->subprocess_env);
        r->notes = apr_table_overlay(r->pool, r->notes, origin->notes);
    }
    const char *groups = ap_expr_str_exec(r, expression, error);
    r->subprocess_env = variables;
    r->notes = notes;
    return groups;
}

/* Without the gate, the server too takes the user from a main request with the same sections. */
static bool takes_user_over(request_rec *r)
{
    for (request_rec *main = r->main; main; main = main->main) {
        const provider_state *state = provider_state_of(main);
        if (state->is_signed_in && state->config == provider_state_of(r)->config) {
            r->user = main->user;
            r->ap_auth_type = main->ap_auth_type;
            return true;
        }
    }
    return false;
}

/* A redirect signs in again, so that the module sets its variables. It cannot once RequestHeader or
 * AuthBasicFake has replaced the client's header, and then keeps its user, as without the gate. */
static int sign_in_redirect(request_rec *r)
{
    const char *header = apr_table_get(r->headers_in, "Authorization");
    for (request_rec *prev = r->prev; prev && provider_is_configured(r); prev = prev->prev) {
        const provider_state *state = provider_state_of(prev);
        if (state->authorization && state->config == provider_state_of(r)->config &&
            (!header || strcmp(header, state->authorization) != 0)) {
            r->user = prev->user;
            r->ap_auth_type = prev->ap_auth_type;
            return OK;
        }
    }
    return DECLINED;
}

static int sign_in_subrequest(request_rec *r)
{
    if (!r->main || !provider_is_configured(r) || provider_state_of(r)->is_signing_in)
        return DECLINED;
    if (!r->prev && takes_user_over(r))
        return OK;
    if (!provider_is_file_lookup(r))
        return DECLINED;

    /* An index names every member that redirects, also one that redirects to a login page. */
    provider_state *state = provider_state_of(r);
    state->is_signing_in = true;
    int status = ap_run_check_user_id(r);
    state->is_signing_in = false;
    return status == OK || ap_is_HTTP_ERROR(status) ? status : HTTP_UNAUTHORIZED;
}

/* r->user proves nothing, as it is set before the password is checked. This phase comes after. */
static int note_sign_in(request_rec *r)
{
    provider_state_of(r)->is_signed_in = true;
    provider_state_of(r)->authorization = apr_table_get(r->headers_in, "Authorization");
    return DECLINED;
}

/* A negation swallows the provider's call for a user, so it is repeated here. */
static int force_sign_in(request_rec *r)
{
    return provider_state_of(r)->wants_user ? OK : DECLINED;
}

int provider_authorize(request_rec *r)
{
    /* SSLUserName sets r->user before the first of these phases. */
    if (!provider_state_of(r)->is_signed_in) {
        int status = ap_run_access_checker_ex(r);
        if (status != DECLINED && (status != OK || ap_run_force_authn(r) != OK))
            return status;
        status = ap_run_check_user_id(r);
        if (status != OK || !r->user)
            return status == OK || status == DECLINED ? HTTP_FORBIDDEN : status;
    }
    int status = ap_run_auth_checker(r);
    return status == DECLINED ? HTTP_FORBIDDEN : status;
}

void provider_sign_in_register(void)
{
    ap_hook_check_authn(refuse_made_up_header, NULL, NULL, APR_HOOK_REALLY_FIRST,
                        AP_AUTH_INTERNAL_PER_CONF);
    ap_hook_check_authn(sign_in_redirect, NULL, NULL, APR_HOOK_REALLY_FIRST,
                        AP_AUTH_INTERNAL_PER_CONF);
    ap_hook_check_authn(sign_in_subrequest, NULL, NULL, APR_HOOK_REALLY_FIRST,
                        AP_AUTH_INTERNAL_PER_CONF);
    ap_hook_check_authz(note_sign_in, NULL, NULL, APR_HOOK_REALLY_FIRST, AP_AUTH_INTERNAL_PER_CONF);
    ap_hook_force_authn(force_sign_in, NULL, NULL, APR_HOOK_MIDDLE);
}
