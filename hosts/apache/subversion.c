/* In place of mod_authz_svn: its part in each phase of a request. */

#include "subversion.h"

#include "libsvn.h"
#include "log.h"
#include "policies.h"
#include "provider_directives.h"
#include "repository_file.h"
#include "subversion_browse.h"
#include "subversion_settings.h"
#include "subversion_views.h"

#include <ap_provider.h>
#include <mod_authz_svn.h>

#define ORIGINAL "mod_authz_svn.c"
#define NOTE_HAS_CREDENTIALS "authz-gate-has-credentials"
#define NOTE_PROBING "authz-gate-probing"
#define NOTE_ANONYMOUS "authz-gate-anonymous"

/* What a URL names. `path` is NULL for one such as `!svn/me`. */
typedef struct {
    const char *repository, *path;
    const char *relative; /* the URL below the repository's own */
} target;

typedef struct {
    int status; /* OK, DECLINED for a denial, or an HTTP error */
    authz_decision decision;
    const char *what; /* NULL if the policy was not asked */
} verdict;

/* Decisions */

/* The request's settings, or NULL if they name no access file. */
static const subversion_config *config_of(const request_rec *r)
{
    const subversion_config *config = gate_config_of(r)->subversion;
    return subversion_has_file(config) ? config : NULL;
}

static bool is_in_conf(const char *repos_file)
{
    return repos_file && *repos_file != '/' && !starts_with(repos_file, "^/") &&
           !starts_with(repos_file, GATE_IN_REPOSITORY);
}

static bool has_files_per_repository(const subversion_config *config)
{
    return is_in_conf(config->repos_file) || starts_with(config->repos_file, "^/") ||
           starts_with(config->source.file, "^/") || starts_with(config->source.groups, "^/");
}

static const char *resolve(apr_pool_t *pool, const char *folder, const char *name)
{
    return starts_with(name, "^/") ? apr_pstrcat(pool, GATE_IN_REPOSITORY, folder, name + 1, NULL)
                                   : name;
}

static const authz_policy *policy_of(request_rec *r, const subversion_config *config)
{
    gate_source source = config->source;
    subversion_read_as(&source, gate_config_of(r));
    if (config->repos_file)
        source.file = config->repos_file;
    if (has_files_per_repository(config)) {
        const char *folder;
        char *absolute;
        if (libsvn.dav_svn_get_repos_path2(r, config->location, &folder, r->pool) ||
            apr_filepath_merge(&absolute, NULL, folder, 0, r->pool)) {
            ap_log_rerror(APLOG_MARK, APLOG_ERR, 0, r, "authz-gate: the URL names no repository");
            return NULL;
        }
        source.groups = resolve(r->pool, absolute, source.groups);
        source.file = is_in_conf(config->repos_file)
                          ? apr_pstrcat(r->pool, absolute, "/conf/", source.file, NULL)
                          : resolve(r->pool, absolute, source.file);
    }
    return gate_policy(r, &source);
}

static bool browses_down(const request_rec *r)
{
    return gate_config_of(r)->provider->browses_down == true;
}

static authz_decision ask(request_rec *r, const authz_policy *policy, const char *action,
                          target target)
{
    const subversion_view *view = subversion_view_of(r, policy, target.repository);
    /* Reading without a path is open, as mod_dav_svn asks about each path that it then sends. */
    if (view->view && !target.path && starts_with(action, "read"))
        return (authz_decision){.answer = AUTHZ_GRANT};
    authz_decision decision = subversion_ask(view, action, target.path);
    if (decision.answer != AUTHZ_GRANT && !decision.refusal && browses_down(r) &&
        strcmp(action, "read") == 0)
        subversion_browse_down(r, view->view, target.relative, target.path, &decision);
    return decision;
}

static int refuse(request_rec *r, int status, const char *cause)
{
    ap_log_rerror(APLOG_MARK, APLOG_ERR, 0, r, "authz-gate: %s %s: %s", r->method, r->uri, cause);
    return ap_is_HTTP_ERROR(status) ? status : HTTP_INTERNAL_SERVER_ERROR;
}

static int split(request_rec *r, const subversion_config *config, const char *url, target *target)
{
    const char *cleaned;
    int has_slash;
    dav_error *error = libsvn.dav_svn_split_uri2(r, url, config->location, &cleaned, &has_slash,
                                                 &target->repository, &target->relative,
                                                 &target->path, r->pool);
    return error ? refuse(r, error->status, error->desc) : OK;
}

static int split_destination(request_rec *r, const subversion_config *config, const char *header,
                             target *target)
{
    apr_uri_t url;
    if (apr_uri_parse(r->pool, header, &url) || !url.path || ap_unescape_url(url.path) != OK)
        return refuse(r, HTTP_BAD_REQUEST, "the Destination is not a valid URL");
    /* mod_dav resolves dot segments, and would write to another path than the one checked. */
    const char *closed = apr_pstrcat(r->pool, url.path, "/", NULL);
    if (ap_strstr_c(closed, "/../") || ap_strstr_c(closed, "/./"))
        return refuse(r, HTTP_BAD_REQUEST, "the Destination has a dot segment");
    if (!is_below(config->location, url.path))
        return refuse(r, HTTP_BAD_REQUEST, "the Destination is outside this location");
    return split(r, config, url.path, target);
}

static const char *describe(apr_pool_t *pool, target target)
{
    return apr_pstrcat(pool, target.repository, ":", target.path, NULL);
}

static authz_decision ask_destination(request_rec *r, const subversion_config *config,
                                      const authz_policy *policy, target from, target to)
{
    if (!to.repository)
        return (authz_decision){.refusal = "there is no Destination"};
    if (has_files_per_repository(config) && strcmp(from.repository, to.repository) != 0)
        return (authz_decision){.refusal = "the Destination is under another repository's rules"};
    return ask(r, policy, "write-recursive", to);
}

static verdict judge(request_rec *r, const subversion_config *config)
{
    const char *url = tidy(r->pool, r->uri);
    if (!is_below(config->location, url))
        return (verdict){.status = refuse(r, HTTP_INTERNAL_SERVER_ERROR,
                                          "the AuthzSVN directives must stand in the plain "
                                          "<Location> that has SVNPath or SVNParentPath")};
    /* Clients start here, whatever they may read. mod_dav_svn asks about each entry it lists. */
    const char *action = authz_http_action(r->method);
    if (strcmp(url, config->location) == 0 && strcmp(action, "read") == 0)
        return (verdict){.status = OK};

    target from = {0}, to = {0};
    bool needs_destination = r->method_number == M_COPY || r->method_number == M_MOVE;
    const char *destination =
        needs_destination ? apr_table_get(r->headers_in, "Destination") : NULL;
    int status = split(r, config, r->uri, &from);
    if (status == OK && destination)
        status = split_destination(r, config, destination, &to);
    if (status != OK)
        return (verdict){.status = status};
    /* MERGE commits a transaction, whose changes were each checked; its URL means nothing. */
    if (r->method_number == M_MERGE)
        from.path = NULL;

    const authz_policy *policy = policy_of(r, config);
    const char *what = describe(r->pool, from);
    authz_decision decision = ask(r, policy, action, from);
    if (needs_destination && decision.answer == AUTHZ_GRANT)
        decision = ask_destination(r, config, policy, from, to);
    if (destination)
        what = apr_pstrcat(r->pool, what, " ", describe(r->pool, to), NULL);
    return (verdict){decision.answer == AUTHZ_GRANT ? OK : DECLINED, decision, what};
}

/* A request that could not be answered is never left to another module. */
static bool is_final_denial(const subversion_config *config, const verdict *verdict)
{
    return verdict->status == DECLINED && (config->is_authoritative || verdict->decision.refusal);
}

static int conclude(request_rec *r, const verdict *verdict, int status)
{
    /* A denied GET subrequest only hides an entry of a listing. */
    bool is_error = status == HTTP_FORBIDDEN && !(r->main && r->method_number == M_GET);
    if (verdict->what)
        gate_record(r, is_error ? APLOG_ERR : APLOG_INFO, &verdict->decision, verdict->what);
    return status;
}

/* Hooks */

static bool will_authenticate(request_rec *r)
{
    /* ap_some_authn_required runs the access hooks again. */
    apr_table_setn(r->notes, NOTE_PROBING, "");
    bool is_required = ap_some_authn_required(r);
    apr_table_unset(r->notes, NOTE_PROBING);
    return is_required;
}

static int check_anonymous(request_rec *r)
{
    const subversion_config *config = config_of(r);
    if (!config || !config->checks_anonymous || apr_table_get(r->notes, NOTE_PROBING))
        return DECLINED;

    bool can_authenticate = ap_auth_type(r) != NULL;
    const char *header = r->proxyreq == PROXYREQ_PROXY ? "Proxy-Authorization" : "Authorization";
    if (can_authenticate && apr_table_get(r->headers_in, header)) {
        /* Whoever offers credentials is judged by them, in check_user. Under `Satisfy Any` only a
         * refusal here leads on to it. */
        apr_table_setn(r->notes, NOTE_HAS_CREDENTIALS, "");
        return ap_satisfies(r) == SATISFY_ANY ? HTTP_FORBIDDEN : OK;
    }
    verdict verdict = judge(r, config);
    if (!is_final_denial(config, &verdict))
        return conclude(r, &verdict, verdict.status);
    /* Where a password might help, the answer is the authentication module's 401. */
    bool is_asked = can_authenticate && will_authenticate(r);
    return conclude(r, &verdict, is_asked ? DECLINED : HTTP_FORBIDDEN);
}

static int force_authentication(request_rec *r)
{
    return apr_table_get(r->notes, NOTE_HAS_CREDENTIALS) ? OK : DECLINED;
}

static int skip_authentication(request_rec *r)
{
    const subversion_config *config = config_of(r);
    if (!config || !config->skips_authentication || r->user)
        return DECLINED;
    verdict verdict = judge(r, config);
    if (verdict.status == OK)
        apr_table_setn(r->notes, NOTE_ANONYMOUS, "");
    return conclude(r, &verdict, verdict.status);
}

static int check_user(request_rec *r)
{
    const subversion_config *config = config_of(r);
    if (!config)
        return DECLINED;
    if (!r->user && apr_table_get(r->notes, NOTE_ANONYMOUS))
        return OK;
    verdict verdict = judge(r, config);
    if (!is_final_denial(config, &verdict))
        return conclude(r, &verdict, verdict.status);
    ap_note_auth_failure(r);
    return conclude(r, &verdict, HTTP_FORBIDDEN);
}

/* `SVNPathAuthz short_circuit`. One request may call it millions of times, so only the first call
 * allocates. */
static int check_path(request_rec *r, const char *path, const char *repository)
{
    const subversion_config *config = config_of(r);
    if (!config || !config->checks_anonymous || !config->location)
        return HTTP_FORBIDDEN;
    gate_request *state = gate_request_of(r);
    const subversion_view *view = state->short_circuit;
    if (!view || !provider_same_text(view->who.repository.data, repository)) {
        view = state->short_circuit = subversion_view_of(r, policy_of(r, config), repository);
        if (browses_down(r))
            refuse(r, HTTP_FORBIDDEN, SUBVERSION_BROWSE_NEEDS);
    }
    if (!path)
        return view->view ? OK : HTTP_FORBIDDEN;
    authz_decision decision = subversion_ask(view, "read", path);
    gate_log(r, APLOG_INFO, &decision, path);
    return decision.answer == AUTHZ_GRANT ? OK : HTTP_FORBIDDEN;
}

/* Start-up */

/* Stock configurations put the access file in an <IfModule> for mod_authz_svn. Without an empty
 * module under each of its names, the server would drop those lines and leave repositories open. */
static module stand_ins[2];

static apr_status_t remove_stand_in(void *added)
{
    module *stand_in = added;
    ap_remove_loaded_module(stand_in);
    stand_in->name = NULL;
    return APR_SUCCESS;
}

static void add_stand_in(apr_pool_t *pool, module *stand_in, const char *name)
{
    if (stand_in->name)
        return;
    *stand_in = (module){STANDARD20_MODULE_STUFF, .cmds = NULL};
    stand_in->name = name;
    const char *failure = ap_add_loaded_module(stand_in, pool, "authz_svn_module");
    ap_assert(!failure);
    apr_pool_cleanup_register(pool, stand_in, remove_stand_in, apr_pool_cleanup_null);
}

/* Runs after every LoadModule and before any other directive. */
static int look_at_other_modules(apr_pool_t *pconf, apr_pool_t *plog, apr_pool_t *ptemp)
{
    (void)pconf, (void)plog, (void)ptemp;
    for (const module *other = ap_top_module; other; other = other->next)
        if (other != &stand_ins[0] && strcmp(other->name, ORIGINAL) == 0) {
            ap_log_error(APLOG_MARK, APLOG_STARTUP | APLOG_CRIT, 0, NULL,
                         "mod_authz_gate replaces mod_authz_svn, and both are loaded: "
                         "remove the LoadModule line of one");
            return HTTP_INTERNAL_SERVER_ERROR;
        }
    libsvn_find();
    return OK;
}

/* As with mod_authz_svn, an internal request for its origin's own URL is not asked about. A way
 * down holds for one revision, though, and the origin's query may have named another. */
static int ask_about_each_request(request_rec *r)
{
    const request_rec *origin = r->prev ? r->prev : r->main;
    if (config_of(r) && origin && (browses_down(r) || strcmp(origin->uri, r->uri) != 0))
        gate_ask_again(r);
    return OK;
}

void subversion_register(apr_pool_t *pool)
{
    /* mod_ssl's FakeBasicAuth goes first, and every module that answers 401 later. */
    static const char *const after_ssl[] = {"mod_ssl.c", NULL};
    subversion_settings_register();
    subversion_browse_register();
    ap_hook_pre_config(look_at_other_modules, NULL, NULL, APR_HOOK_MIDDLE);
    ap_hook_post_perdir_config(ask_about_each_request, NULL, NULL, APR_HOOK_REALLY_LAST);
    ap_hook_check_access(check_anonymous, NULL, NULL, APR_HOOK_LAST, AP_AUTH_INTERNAL_PER_CONF);
    ap_hook_force_authn(force_authentication, NULL, NULL, APR_HOOK_FIRST);
    ap_hook_check_authn(skip_authentication, after_ssl, NULL, APR_HOOK_FIRST,
                        AP_AUTH_INTERNAL_PER_CONF);
    ap_hook_check_authz(check_user, NULL, NULL, APR_HOOK_FIRST, AP_AUTH_INTERNAL_PER_CONF);
    ap_register_provider(pool, AUTHZ_SVN__SUBREQ_BYPASS_PROV_GRP,
                         AUTHZ_SVN__SUBREQ_BYPASS_PROV_NAME, AUTHZ_SVN__SUBREQ_BYPASS_PROV_VER,
                         (void *)check_path);
    add_stand_in(pool, &stand_ins[0], ORIGINAL);
    add_stand_in(pool, &stand_ins[1], "authz_svn_module");
}
