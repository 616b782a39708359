/* Which members of a folder the user may know of.
 *
 * The sure way to tell is to look the member up, which takes it through its own sections and all
 * their `Require` lines. Where that can only repeat what the folder's policy says, the library's
 * listing answers instead, in a fraction of the time. */

#include "provider_listing.h"

#include "provider_dav.h"
#include "provider_lookups.h"
#include "provider_require.h"
#include "provider_sections.h"
#include "provider_sign_in.h"
#include "provider_state.h"

static apr_status_t free_listing(void *listing)
{
    authz_listing_free(listing);
    return APR_SUCCESS;
}

/* Whether the gate granted the request to the user that it has now. */
static bool is_granted_by_gate(request_rec *r)
{
    const provider_state *state = provider_state_of(r);
    return state->is_granted && state->facts.user.data == r->user;
}

static bool policy_speaks_for_members(request_rec *r)
{
    const provider_state *state = provider_state_of(r);
    return is_granted_by_gate(r) && (state->facts.flags & AUTHZ_HTTP_FILTERS) &&
           state->line->is_decisive && !gate_config_of(r)->provider->action;
}

static bool policy_shows(request_rec *r, const char *name)
{
    provider_state *state = provider_state_of(r);
    if (!state->has_listing) {
        authz_http_facts facts = state->facts;
        /* An index can quote from a member, as with ScanHTMLTitles. */
        if (r->method_number == M_GET)
            facts.flags &= ~(uint32_t)AUTHZ_HTTP_LIST_DENIED;
        state->listing = authz_listing_new(state->policy, &facts);
        state->has_listing = true;
        apr_pool_cleanup_register(r->pool, state->listing, free_listing, apr_pool_cleanup_null);
    }
    return authz_listing_shows(state->listing, name, strlen(name));
}

const char *provider_listing_name(const request_rec *r, const char *file)
{
    size_t length = strlen(r->filename);
    while (length && r->filename[length - 1] == '/')
        length--;
    if (strncmp(file, r->filename, length) != 0 || (file[length] && file[length] != '/'))
        return NULL;
    return file + length + strspn(file + length, "/");
}

bool provider_listing_looks_up(request_rec *r, const char *name)
{
    /* This kind of lookup escapes the name, unlike one by file. It starts at the last slash. */
    const char *last = strrchr(r->filename, '/') + 1;
    apr_finfo_t entry = {.name = *last ? ap_make_full_path(r->pool, last, name) : name};
    provider_state_of(r)->only_authorizes = true;
    request_rec *lookup = ap_sub_req_lookup_dirent(&entry, r, AP_SUBREQ_NO_ARGS, NULL);
    provider_state_of(r)->only_authorizes = false;
    bool is_shown = provider_state_of(lookup)->is_authorized;
    ap_destroy_sub_req(lookup);
    return is_shown;
}

static int end_after_authorization(request_rec *r)
{
    if (!r->main || !provider_state_of(r->main)->only_authorizes)
        return DECLINED;
    provider_state_of(r)->is_authorized = true;
    return DONE;
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static bool may_have_own_settings(request_rec *r, const char *name)
{
    provider_state *state = provider_state_of(r);
    if (!state->nested)
        state->nested = provider_nested_sections(r);
    for (int i = 0; i < state->nested->nelts; i++)
        if (starts_with(name, APR_ARRAY_IDX(state->nested, i, const char *)))
            return true;
    return false;
}

bool provider_listing_shows(request_rec *r, const char *name, bool is_folder)
{
    provider_state *state = provider_state_of(r);
    const char *depth = apr_table_get(r->headers_in, "Depth");
    if (gate_config_of(r)->provider->lists_denied == 1 && depth && strcmp(depth, "1") == 0 &&
        !(state->is_granted && (state->duties & AUTHZ_DUTY_FILTER)))
        return true;

    /* A folder comes just before all that is in it, and each of those would name it. */
    if (state->hidden_folder && starts_with(name, state->hidden_folder))
        return false;
    bool is_shown = policy_speaks_for_members(r) && !may_have_own_settings(r, name)
                        ? policy_shows(r, name)
                        : provider_listing_looks_up(r, name);
    if (is_folder && !is_shown)
        state->hidden_folder = apr_pstrcat(r->pool, name, "/", NULL);
    return is_shown;
}

/* mod_autoindex looks up each member, and mod_dav does so for its type. Neither runs the lookup. */
static bool describes_member(request_rec *r)
{
    request_rec *folder = r->main;
    return provider_state_of(folder)->is_handled &&
           (folder->method_number == M_PROPFIND || provider_is_file_lookup(r));
}

static bool is_lookup_in_folder(request_rec *r)
{
    return r->main && !r->prev && r->main->finfo.filetype == APR_DIR &&
           provider_is_configured(r->main) && !provider_state_of(r->main)->only_authorizes;
}

bool provider_listing_grants(request_rec *r)
{
    request_rec *folder = r->main;
    if (!is_lookup_in_folder(r) || !describes_member(r) || provider_state_of(r)->knows_handler ||
        !r->filename || !policy_speaks_for_members(folder) ||
        !provider_same_settings(gate_config_of(r)->provider, gate_config_of(folder)->provider))
        return false;
    /* Before sign-in, the gate will only call for the user, and then be asked again. */
    bool awaits_user = !r->user && ap_auth_type(r) && provider_has_credentials(r);
    if (!awaits_user && !provider_same_text(r->user, folder->user))
        return false;
    const char *name = provider_listing_name(folder, r->filename);
    return name && policy_shows(folder, name);
}

/* mod_dir seeks an index page in each folder that a listing looks up. */
static bool is_missing_page_of_member(request_rec *r)
{
    request_rec *member = r->main;
    return is_lookup_in_folder(r) && r->finfo.filetype == APR_NOFILE && !r->proxyreq &&
           is_lookup_in_folder(member) && describes_member(member);
}

int provider_listing_settles(request_rec *r)
{
    request_rec *folder = r->main;
    if (is_missing_page_of_member(r))
        return HTTP_NOT_FOUND;
    if (!is_lookup_in_folder(r) || r->per_dir_config != provider_state_of(folder)->config ||
        !r->filename || !describes_member(r) || !policy_speaks_for_members(folder))
        return DECLINED;
    const char *name = provider_listing_name(folder, r->filename);
    if (!name || provider_dav_is_private(r))
        return DECLINED;
    if (policy_shows(folder, name)) {
        /* The server authorizes no subrequest that has the very configuration of its origin. */
        r->per_dir_config = folder->per_dir_config;
        return OK;
    }
    /* A module that signs in by cookie gets its turn only where the anonymous user is denied. */
    const char *type = ap_auth_type(r);
    return folder->user || !type || strcasecmp(type, "Basic") == 0 ? HTTP_NOT_FOUND : DECLINED;
}

/* mod_dir gives up on a folder whose DirectoryIndex is denied, even if there is no such file. And
 * mod_autoindex can be told to name the members that are forbidden. */
static bool may_pass_for_missing(request_rec *r)
{
    if (provider_state_of(r->main)->is_handled)
        return provider_is_file_lookup(r);
    int method = r->main->method_number;
    bool is_on_way_down =
        gate_config_of(r->main)->provider->browses_down == 1 &&
        (method == M_GET || method == M_PROPFIND || method == M_OPTIONS || method == M_MKCOL);
    return is_on_way_down || (r->finfo.filetype == APR_NOFILE && !r->proxyreq);
}

static int hide_denied_member(request_rec *r)
{
    if (!is_lookup_in_folder(r) || !provider_is_configured(r) || !may_pass_for_missing(r))
        return DECLINED;
    provider_state *state = provider_state_of(r);
    if (state->is_signed_in || state->is_authorizing)
        return DECLINED;
    state->is_authorizing = true;
    int status = provider_authorize(r);
    state->is_authorizing = state->wants_user = false;
    bool is_denied = status == HTTP_UNAUTHORIZED || status == HTTP_FORBIDDEN;
    /* Another line may have denied a member of an index before the gate could. */
    bool is_hidden = state->is_judged ? !state->is_granted : provider_state_of(r->main)->is_handled;
    return is_denied && is_hidden ? HTTP_NOT_FOUND : status;
}

void provider_listing_register(void)
{
    ap_hook_check_access_ex(hide_denied_member, NULL, NULL, APR_HOOK_REALLY_FIRST,
                            AP_AUTH_INTERNAL_PER_CONF);
    ap_hook_type_checker(end_after_authorization, NULL, NULL, APR_HOOK_REALLY_FIRST);
}
