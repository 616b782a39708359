/* A request, described for the library. Nothing is decided here. */

#include "provider_facts.h"

#include "provider_dav.h"
#include "provider_lookups.h"
#include "provider_mounts.h"
#include "provider_require.h"
#include "provider_sections.h"
#include "provider_sign_in.h"
#include "provider_state.h"

#include <apr_lib.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static bool starts_with(const char *text, const char *start)
{
    return text && strncmp(text, start, strlen(start)) == 0;
}

static bool is_program(const char *handler)
{
    /* The server's own handlers that take the file as it was found, or redirect to another. */
    static const char *const plain[] = {"default-handler", "dav-handler", "redirect-handler",
                                        "server-parsed",   "send-as-is",  "type-map",
                                        DIR_MAGIC_TYPE,    "none"};
    for (size_t i = 0; handler && i < COUNT(plain); i++)
        if (strcasecmp(handler, plain[i]) == 0)
            return false;
    return handler != NULL;
}

bool provider_has_program(const request_rec *r)
{
    if (r->proxyreq)
        return true;
    return r->handler ? is_program(r->handler)
                      : starts_with(r->content_type, "application/x-httpd-");
}

static bool has_back_end(request_rec *r)
{
    return provider_state_of(r)->knows_handler ? provider_has_program(r) : r->proxyreq;
}

/* Keeps the first failure in `*error`. */
static const char *evaluate(request_rec *r, const ap_expr_info_t *expression, const char **error)
{
    return expression && !*error ? ap_expr_str_exec(r, expression, error) : NULL;
}

static const char *describe_settings(request_rec *r, authz_http_facts *facts)
{
    const provider_config *config = gate_config_of(r)->provider;
    const char *error = NULL;
    facts->flags |= config->user_case == UNSET ? 0 : (uint32_t)config->user_case;
    facts->flags |= config->lists_denied == 1 ? AUTHZ_HTTP_LIST_DENIED : 0;
    facts->groups = gate_span(provider_groups(r, config->groups, &error));
    facts->groups_separator = gate_span(config->groups_separator);
    facts->groups_base = gate_span(config->groups_base);
    facts->prefix = gate_span(config->prefix);
    facts->guarded_folder = gate_span(config->folder);
    facts->repository = gate_span(config->repository);
    facts->action = gate_span(evaluate(r, config->action, &error));
    if (config->source->format == AUTHZ_FORMAT_SVN || !config->resource.id)
        return error;

    const part_config *levels[] = {&config->parent, &config->resource};
    authz_part *parts = apr_pcalloc(r->pool, COUNT(levels) * sizeof *parts);
    facts->parts = parts;
    for (size_t i = config->parent.id ? 0 : 1; i < COUNT(levels); i++) {
        authz_part *part = &parts[facts->part_count++];
        part->realm = evaluate(r, levels[i]->realm, &error);
        part->id = evaluate(r, levels[i]->id, &error);
        if (!part->id)
            return error ? error : "the resource has no id";
    }
    return error;
}

static void describe_method(request_rec *r, authz_http_facts *facts)
{
    const request_rec *acting = provider_acting_request(r);
    /* A subrequest can act too, as mod_dav's for a destination does. */
    facts->method = gate_span(acting->main ? acting->method : r->method);
    facts->main_method = gate_span(r->main ? acting->method : NULL);
    facts->destination = gate_span(apr_table_get(r->headers_in, "Destination"));
    facts->depth = gate_span(apr_table_get(r->headers_in, "Depth"));
}

/* The path and query as the client spelt them. */
static const char *target_of(const request_rec *r)
{
    const char *host = r->parsed_uri.scheme ? strstr(r->unparsed_uri, "://") : NULL;
    return host ? strchr(host + strlen("://"), '/') : r->unparsed_uri;
}

/* A proxy passes X_HTTP_Method on, and a back end that makes variables of headers takes it for
 * X-HTTP-Method. `known` is in lower case. */
static bool reads_as(const char *name, const char *known)
{
    for (; *name && *known; name++, known++)
        if ((apr_isalnum(*name) ? apr_tolower(*name) : '-') != *known)
            return false;
    return *name == *known;
}

static int describe_override(void *data, const char *name, const char *method)
{
    authz_http_facts *facts = data;
    if (reads_as(name, "x-http-method-override") || reads_as(name, "x-http-method") ||
        reads_as(name, "x-method-override")) {
        if (facts->method_override.data)
            facts->flags |= AUTHZ_HTTP_REPEATED_HEADER;
        facts->method_override = gate_span(method);
    }
    return 1;
}

static void describe_back_end(request_rec *r, authz_http_facts *facts)
{
    facts->flags |= AUTHZ_HTTP_BACK_END;
    if (!facts->file.data) {
        const apr_array_header_t *mounts = provider_back_ends(r);
        facts->mounts = (const authz_mount *)mounts->elts;
        facts->mount_count = (size_t)mounts->nelts;
    }
    apr_table_do(describe_override, facts, r->headers_in, NULL);

    if (apr_table_get(r->notes, "proxy-nocanon")) {
        facts->sent = gate_span(target_of(r));
    } else if (!r->main && (!r->proxyreq || starts_with(r->handler, "proxy:"))) {
        /* A script finds the first request's target in REQUEST_URI. */
        while (r->prev)
            r = r->prev;
        facts->sent = gate_span(target_of(r));
    }
}

/* Nothing tells whether AliasMatch or a RewriteRule chose the file, so any may be a pattern's. But
 * a script is not what its URL stands for, and a file that the document root publishes outside the
 * guarded section is none of the policy's. */
static bool may_be_computed(request_rec *r)
{
    const core_dir_config *core = ap_get_core_module_config(r->per_dir_config);
    const char *error = NULL;
    if (is_program(r->handler) || is_program(core->handler) ||
        is_program(evaluate(r, core->expr_handler, &error)))
        return false;
    return gate_config_of(r)->provider->folder ||
           !starts_with(r->filename, ap_make_full_path(r->pool, ap_document_root(r), ""));
}

static void describe_file(request_rec *r, authz_http_facts *facts)
{
    /* The server ends the file's name at the first segment that is no folder, even a missing one. */
    bool is_found = r->finfo.filetype == APR_REG;
    facts->file =
        gate_span(is_found ? r->filename : apr_pstrcat(r->pool, r->filename, r->path_info, NULL));
    facts->path_info = gate_span(is_found ? r->path_info : NULL);
    facts->flags |= provider_dav_of(r) == DAV_ELSEWHERE ? 0 : AUTHZ_HTTP_ON_DISK;
    facts->flags |= provider_dav_of(r) == DAV_ON_FILES ? AUTHZ_HTTP_DAV_STATE : 0;
    facts->flags |= may_be_computed(r) ? AUTHZ_HTTP_COMPUTED_FILE : 0;

    const apr_array_header_t *mounts = provider_mounts(r);
    facts->mounts = (const authz_mount *)mounts->elts;
    facts->mount_count = (size_t)mounts->nelts;
}

static bool is_same_file(const char *one, const char *other)
{
    size_t length = strlen(one), other_length = strlen(other);
    length -= length && one[length - 1] == '/';
    other_length -= other_length && other[other_length - 1] == '/';
    return length == other_length && memcmp(one, other, length) == 0;
}

/* mod_dav looks a destination up, and that lookup knows nothing of what will be put there. */
static void describe_arrival(request_rec *r, authz_http_facts *facts)
{
    request_rec *source = r->main;
    if (source->finfo.filetype != APR_DIR)
        return;
    const provider_state *state = provider_state_of(source);
    const char *judged = state->is_granted ? state->facts.destination_file.data : NULL;
    /* Unless the source's request has judged each new name under these very settings, every
     * possible path must be writable. */
    if (!judged || state->has_asked_alias || !is_same_file(judged, facts->file.data) ||
        !provider_same_settings(gate_config_of(source)->provider, gate_config_of(r)->provider))
        facts->flags &= ~(uint32_t)AUTHZ_HTTP_ON_DISK;
    /* It will be a folder, whatever its spelling. */
    if (facts->path.data)
        facts->path = gate_span(ap_make_full_path(r->pool, facts->path.data, ""));
    if (r->finfo.filetype != APR_REG)
        facts->file = gate_span(ap_make_full_path(r->pool, facts->file.data, ""));
}

static void describe_destination(request_rec *r, authz_http_facts *facts)
{
    if (r->main)
        describe_arrival(r, facts);
    else if (provider_dav_of(r) == DAV_ON_FILES)
        facts->destination_file = gate_span(provider_file_at(r, facts->destination.data));
}

static void describe_listing(request_rec *r, authz_http_facts *facts)
{
    const provider_config *config = gate_config_of(r)->provider;
    bool can_filter = r->method_number != M_PROPFIND ||
                      (provider_dav_of(r) == DAV_ON_FILES && provider_dav_asks());
    if (!can_filter || !(facts->flags & AUTHZ_HTTP_ON_DISK) ||
        config->source->format != AUTHZ_FORMAT_SVN)
        return;
    facts->flags |= AUTHZ_HTTP_FILTERS | (config->browses_down == 1 ? AUTHZ_HTTP_BROWSE_DOWN : 0);
}

/* A filtered listing looks up the members of other sections. The library needs those only to take
 * no way down through one, and would refuse the whole listing for a pattern. */
static void describe_sections_on_way_down(request_rec *r, authz_http_facts *facts)
{
    if (!(facts->flags & AUTHZ_HTTP_BROWSE_DOWN))
        return;
    const apr_array_header_t *all = provider_sections(r, true);
    authz_section *plain = apr_palloc(r->pool, (size_t)all->nelts * sizeof *plain);
    facts->sections = plain;
    for (int i = 0; i < all->nelts; i++)
        if (!(APR_ARRAY_IDX(all, i, authz_section).flags & AUTHZ_SECTION_PATTERN))
            plain[facts->section_count++] = APR_ARRAY_IDX(all, i, authz_section);
}

/* The search takes time, so it is left out for what cannot reach below a path. */
static void describe_sections(request_rec *r, authz_http_facts *facts)
{
    int method = provider_acting_request(r)->method_number;
    if ((facts->flags & AUTHZ_HTTP_FILTERS) &&
        (method == M_GET || method == M_PROPFIND || method == M_OPTIONS)) {
        describe_sections_on_way_down(r, facts);
        return;
    }
    if ((method == M_GET || method == M_POST || method == M_OPTIONS) &&
        !facts->method_override.data)
        return;
    const char *depth = facts->depth.data;
    bool lists_only = starts_with(depth, "1") && gate_config_of(r)->provider->lists_denied == 1;
    bool is_shallow = method == M_PROPFIND && depth && strlen(depth) == 1 &&
                      (*depth == '0' || lists_only);
    const apr_array_header_t *sections = provider_sections(r, facts->file.data && !is_shallow);
    facts->sections = (const authz_section *)sections->elts;
    facts->section_count = (size_t)sections->nelts;
}

const char *provider_facts(request_rec *r, const provider_line *line, authz_http_facts *facts)
{
    *facts = (authz_http_facts){
        .size = sizeof *facts,
        .user = gate_span(r->user),
        .path = gate_span(*r->uri ? r->uri : NULL),
    };
    describe_method(r, facts);
    /* Other names, such as proxy:http://..., are notes from one module to another. */
    if (starts_with(r->filename, "/"))
        describe_file(r, facts);
    if (has_back_end(r))
        describe_back_end(r, facts);
    bool is_local = facts->file.data && !has_back_end(r);
    if (is_local && (r->method_number == M_COPY || r->method_number == M_MOVE))
        describe_destination(r, facts);
    /* Under a negation, a grant lets nobody in who would then be given a listing. */
    if (is_local && r->finfo.filetype == APR_DIR && !line->may_be_negated)
        describe_listing(r, facts);
    describe_sections(r, facts);
    return describe_settings(r, facts);
}
