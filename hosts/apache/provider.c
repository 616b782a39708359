/* `Require authz-gate`, for whatever the server serves. */

#include "provider.h"

#include "log.h"
#include "policies.h"
#include "provider_directives.h"

#include <ap_provider.h>
#include <apr_lib.h>
#include <mod_auth.h>
#include <util_script.h>

#define AMBIGUOUS "the path can be read in more than one way"
#define WANTS_USER "authz-gate-wants-user"

static authz_decision refused(const char *reason)
{
    authz_decision decision = {.size = sizeof decision, .answer = AUTHZ_DENY, .refusal = reason};
    return decision;
}

/* Keeps the first failure in `*error`. */
static const char *evaluate(request_rec *r, const ap_expr_info_t *expression, const char **error)
{
    return expression && !*error ? ap_expr_str_exec(r, expression, error) : NULL;
}

static bool is_proxied(const request_rec *r)
{
    return r->proxyreq || (r->handler && strncmp(r->handler, "proxy:", strlen("proxy:")) == 0);
}

/* A back end may drop parameters, take \ for /, or decode once more. */
static bool may_be_reread(const char *path)
{
    for (const char *at = path; (at = strchr(at, '%')); at++)
        if (apr_isxdigit(at[1]) && apr_isxdigit(at[2]))
            return true;
    return strpbrk(path, ";\\") != NULL;
}

/* Whether the path that is served might not be the one in r->uri. */
static bool is_ambiguous(request_rec *r)
{
    if (!is_proxied(r))
        return ap_strcasestr(r->uri, "%2f") != NULL; /* AllowEncodedSlashes NoDecode */
    char *destination = apr_pstrdup(r->pool, apr_table_get(r->headers_in, "Destination"));
    if (destination && (ap_unescape_url(destination) != OK || may_be_reread(destination)))
        return true;
    if (may_be_reread(r->uri))
        return true;
    if (!apr_table_get(r->notes, "proxy-nocanon"))
        return false;
    char *sent = apr_pstrndup(r->pool, r->unparsed_uri, strcspn(r->unparsed_uri, "?"));
    return ap_unescape_url(sent) != OK || strcmp(sent, r->uri) != 0;
}

static bool has_path_info(const request_rec *r)
{
    return r->finfo.filetype == APR_REG && r->path_info && *r->path_info;
}

/* The URL path of the request's file if the folder `root` is served at `url`, or NULL. */
static const char *path_of_file(request_rec *r, const char *url, const char *root)
{
    if (!root || !r->filename)
        return NULL;
    size_t length = strlen(root);
    while (length && root[length - 1] == '/')
        length--;
    if (strncmp(r->filename, root, length) != 0 || r->filename[length] != '/')
        return NULL;
    const char *rest = has_path_info(r) ? NULL : r->path_info;
    return apr_pstrcat(r->pool, url, r->filename + length, rest, NULL);
}

static const char *without_path_info(request_rec *r)
{
    if (!has_path_info(r))
        return NULL;
    return apr_pstrndup(r->pool, r->uri, ap_find_path_info(r->uri, r->path_info));
}

static bool is_below(apr_pool_t *pool, const char *prefix, const char *path)
{
    char *folder = apr_pstrcat(pool, prefix ? prefix : "", "/", NULL);
    char *inner = apr_pstrcat(pool, path, "/", NULL);
    ap_no2slash(folder);
    ap_no2slash(inner);
    return strncmp(inner, folder, strlen(folder)) == 0;
}

/* MultiViews, DirectoryIndex and FallbackResource look a file up with GET, and then apply their
 * own request's method to it. This gives the request whose method will reach the file. */
static const request_rec *acting(const request_rec *r)
{
    const request_rec *origin = r;
    while (origin->main && origin->method_number == M_GET &&
           origin->main->finfo.filetype != APR_REG && !origin->main->proxyreq)
        origin = origin->main;
    return strcmp(authz_http_action(origin->method), "read") == 0 ? r : origin;
}

static bool has_destination(const request_rec *r)
{
    return r->method_number == M_COPY || r->method_number == M_MOVE;
}

static const char *method_to_check(const request_rec *r)
{
    r = acting(r);
    /* This is mod_dav's look at the destination, which will be replaced. */
    return r->main && has_destination(r) ? "DELETE" : r->method;
}

static authz_decision decide_path(request_rec *r, const authz_policy *policy,
                                  authz_http_request *request)
{
    authz_decision decision = gate_decide(policy, request);
    /* A chosen action does not stand in for a destination's or a listing's checks. */
    bool reaches_further = has_destination(acting(r)) || r->method_number == M_PROPFIND;
    if (decision.answer == AUTHZ_GRANT && request->action && reaches_further) {
        request->action = NULL;
        decision = gate_decide(policy, request);
    }
    /* Path info, Alias and RewriteRule lead to a file by another path than its own. */
    const char *paths[] = {
        without_path_info(r),
        path_of_file(r, "", ap_document_root(r)),
        path_of_file(r, ap_context_prefix(r), ap_context_document_root(r)),
    };
    for (int i = 0; i < 3 && decision.answer == AUTHZ_GRANT; i++) {
        if (paths[i] && strcmp(paths[i], request->path) != 0 &&
            is_below(r->pool, request->prefix, paths[i])) {
            request->path = paths[i];
            decision = gate_decide(policy, request);
        }
    }
    return decision;
}

static authz_decision decide_resource(request_rec *r, const provider_config *config,
                                      const authz_policy *policy, authz_http_request request)
{
    if (!config->action || !config->resource.id)
        return refused("a Trac policy needs AuthzGateAction and AuthzGateResource");
    bool is_shallow = request.depth && (!strcmp(request.depth, "0") || !strcmp(request.depth, "1"));
    bool takes_members =
        r->finfo.filetype == APR_DIR &&
        (r->method_number == M_DELETE || (r->method_number == M_LOCK && !is_shallow));
    if (takes_members || (r->method_number == M_PROPFIND && !is_shallow))
        return refused("a Trac policy cannot vouch for the members of a collection");

    const part_config *levels[] = {&config->parent, &config->resource};
    authz_part parts[2] = {0};
    const char *error = NULL;
    request.parts = parts;
    for (int i = config->parent.id ? 0 : 1; i < 2; i++) {
        authz_part *part = &parts[request.part_count++];
        part->realm = evaluate(r, levels[i]->realm, &error);
        part->id = evaluate(r, levels[i]->id, &error);
        if (error || !part->id)
            return refused(error ? error : "the resource has no id");
    }
    authz_decision decision = gate_decide(policy, &request);
    if (decision.answer != AUTHZ_GRANT || !has_path_info(r))
        return decision;

    /* The id `Secret/extra` may have been taken from a URL that serves the file `Secret`. */
    authz_part *last = &parts[request.part_count - 1];
    size_t length = strlen(last->id), extra = strlen(r->path_info);
    if (length <= extra || strcmp(last->id + length - extra, r->path_info) != 0)
        return decision;
    last->id = apr_pstrndup(r->pool, last->id, length - extra);
    return gate_decide(policy, &request);
}

/* mod_dav lists the members of a collection without asking about each. */
static const char *depth_to_check(request_rec *r, const provider_config *config)
{
    const char *depth = apr_table_get(r->headers_in, "Depth");
    if (r->finfo.filetype == APR_REG && !has_path_info(r))
        return "0";
    return depth && strcmp(depth, "1") == 0 && config->lists_denied != 1 ? "infinity" : depth;
}

static authz_decision decide(request_rec *r)
{
    const provider_config *config = gate_config_of(r)->provider;
    if (!config->source || !config->source->file)
        return refused("AuthzGateFile is missing, or not in the section that describes the file");
    if (is_ambiguous(r))
        return refused(AMBIGUOUS);

    const char *error = NULL;
    authz_http_request request = {
        .size = sizeof request,
        .flags = config->user_case == UNSET ? 0 : (uint32_t)config->user_case,
        .user = r->user,
        .method = method_to_check(r),
        .path = r->uri,
        .prefix = config->prefix,
        .repository = config->repository,
        .destination = apr_table_get(r->headers_in, "Destination"),
        .depth = depth_to_check(r, config),
    };
    request.action = evaluate(r, config->action, &error);
    request.groups = r->user ? evaluate(r, config->groups, &error) : NULL;
    if (error)
        return refused(error);
    const authz_policy *policy = gate_policy(r, config->source);
    return config->source->format == AUTHZ_FORMAT_SVN ? decide_path(r, policy, &request)
                                                      : decide_resource(r, config, policy, request);
}

/* mod_authz_core asks before authentication, and again after it unless that settled the matter. */
static authz_status check(request_rec *r, const char *line, const void *may_be_negated)
{
    (void)line;
    bool can_sign_in = !r->user && ap_auth_type(r);
    authz_decision decision = decide(r);
    if (can_sign_in && !decision.refusal && apr_table_get(r->headers_in, "Authorization")) {
        apr_table_setn(r->notes, WANTS_USER, "1");
        return AUTHZ_DENIED_NO_USER;
    }
    bool is_routine = !decision.refusal && (can_sign_in || r->main || may_be_negated);
    gate_record(r, is_routine ? APLOG_INFO : APLOG_ERR, &decision, r->uri);
    if (decision.answer == AUTHZ_GRANT)
        return AUTHZ_GRANTED;
    /* A negation would turn a denial into consent, but it passes an error on. */
    if (decision.refusal && may_be_negated)
        return AUTHZ_GENERAL_ERROR;
    return can_sign_in && !decision.refusal ? AUTHZ_DENIED_NO_USER : AUTHZ_DENIED;
}

/* A negation also swallows the call for a user, so it is repeated here. */
static int force_authn(request_rec *r)
{
    return apr_table_get(r->notes, WANTS_USER) ? OK : DECLINED;
}

/* The server does not ask about an internal request that has the very configuration of its
 * origin. Files in one <Directory> do, AP_AUTH_INTERNAL_PER_URI or not, so they get a copy. */
static int ask_again(request_rec *r)
{
    bool is_shared = (r->main && r->main->per_dir_config == r->per_dir_config) ||
                     (r->prev && r->prev->per_dir_config == r->per_dir_config);
    if (is_shared && gate_config_of(r)->provider->source)
        r->per_dir_config =
            ap_merge_per_dir_configs(r->pool, r->per_dir_config, ap_create_per_dir_config(r->pool));
    return OK;
}

/* A per-directory `RewriteRule [P]` makes a proxy request only after authorization. */
static int check_late_proxy(request_rec *r)
{
    if (!gate_config_of(r)->provider->source || !is_proxied(r) || !is_ambiguous(r))
        return DECLINED;
    authz_decision decision = refused(AMBIGUOUS);
    gate_record(r, APLOG_ERR, &decision, r->uri);
    return HTTP_FORBIDDEN;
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
                              &provider, AP_AUTH_INTERNAL_PER_URI);
    ap_hook_post_perdir_config(ask_again, NULL, NULL, APR_HOOK_REALLY_LAST);
    ap_hook_fixups(check_late_proxy, NULL, NULL, APR_HOOK_REALLY_LAST);
    ap_hook_force_authn(force_authn, NULL, NULL, APR_HOOK_MIDDLE);
}
