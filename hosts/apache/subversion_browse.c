/* AuthzGateBrowseDown: the folders of a revision that lead to something readable. The rules alone
 * cannot tell, since one may name a path that is not there, or that lies below a file. */

#include "subversion_browse.h"

#include "libsvn.h"
#include "provider_dav.h"
#include "repository_file.h"
#include "subversion_directives.h"

#include <apr_lib.h>
#include <dlfcn.h>
#include <mod_dav.h>

#define MAX_ENTRIES 100000
#define MAX_DEPTH 256
#define NOTE_FOLDER "authz-gate-folder"

typedef struct {
    svn_fs_root_t *root;
    authz_cursor *cursor; /* at the folder that is being searched */
    long entries_left;
    authz_decision grant; /* a denial until one is found */
} search;

static bool is_over(const search *search)
{
    return search->grant.answer == AUTHZ_GRANT || search->entries_left < 0;
}

static svn_error_t *search_folder(search *search, const char *path, int depth, apr_pool_t *pool)
{
    apr_hash_t *entries;
    SVN_ERR(libsvn.svn_fs_dir_entries(&entries, search->root, path, pool));

    /* The folder's own entries come first, as they need no further read of the repository. */
    apr_array_header_t *folders = apr_array_make(pool, 8, sizeof(const char *));
    for (apr_hash_index_t *at = apr_hash_first(pool, entries); at && !is_over(search);
         at = apr_hash_next(at)) {
        const svn_fs_dirent_t *entry = apr_hash_this_val(at);
        search->entries_left--;
        authz_cursor_enter(search->cursor, entry->name, strlen(entry->name));
        if (!authz_cursor_decide(search->cursor, AUTHZ_READ, &search->grant) &&
            entry->kind == svn_node_dir &&
            authz_cursor_subtree(search->cursor) != AUTHZ_SUBTREE_HIDDEN)
            APR_ARRAY_PUSH(folders, const char *) = entry->name;
        authz_cursor_leave(search->cursor);
    }

    apr_pool_t *scratch;
    apr_pool_create(&scratch, pool);
    for (int i = 0; i < folders->nelts && depth < MAX_DEPTH && !is_over(search); i++) {
        const char *name = APR_ARRAY_IDX(folders, i, const char *);
        apr_pool_clear(scratch);
        authz_cursor_enter(search->cursor, name, strlen(name));
        SVN_ERR(search_folder(search, ap_make_full_path(scratch, path, name), depth + 1, scratch));
        authz_cursor_leave(search->cursor);
    }
    return SVN_NO_ERROR;
}

/* Whether `text` is a number, followed by its end or by `end`. */
static bool read_revision(const char *text, char end, svn_revnum_t *revision)
{
    char *rest;
    *revision = strtol(text, &rest, 10);
    return apr_isdigit(*text) && (!*rest || *rest == end);
}

/* False for any request whose revision is in doubt. SVN_INVALID_REVNUM is the youngest. */
static bool find_revision(const request_rec *r, const char *relative, const char *path,
                          svn_revnum_t *revision)
{
    static const char *const kinds[] = {"/rvr/", "/ver/", "/bc/"};
    *revision = SVN_INVALID_REVNUM;
    relative += *relative == '/';
    /* A subrequest has its origin's headers, but is never served. */
    if (!r->main && apr_table_get(r->headers_in, "Label"))
        return false;
    if (strcmp(relative, path + 1) == 0)
        return !r->args || (starts_with(r->args, "p=") && read_revision(r->args + 2, 0, revision));
    /* The first segment is `!svn`, or what SVNSpecialURI puts in its place. */
    const char *kind = strchr(relative, '/');
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        if (starts_with(kind, kinds[i]))
            return !r->args && read_revision(kind + strlen(kinds[i]), '/', revision);
    return false;
}

static svn_error_t *search_revision(request_rec *r, search *search, svn_revnum_t revision,
                                    const char *path, apr_pool_t *pool)
{
    const char *location = gate_config_of(r)->subversion->location, *folder;
    if (libsvn.dav_svn_get_repos_path2(r, location, &folder, pool))
        return SVN_NO_ERROR;
    svn_repos_t *repository;
    svn_node_kind_t kind;
    SVN_ERR(repository_open(&repository, r->connection, folder, pool));
    svn_fs_t *fs = libsvn.svn_repos_fs(repository);
    if (!SVN_IS_VALID_REVNUM(revision))
        SVN_ERR(libsvn.svn_fs_youngest_rev(&revision, fs, pool));
    SVN_ERR(libsvn.svn_fs_revision_root(&search->root, fs, revision, pool));
    SVN_ERR(libsvn.svn_fs_check_path(&kind, search->root, path, pool));
    return kind == svn_node_dir ? search_folder(search, path, 0, pool) : SVN_NO_ERROR;
}

void subversion_browse_down(request_rec *r, const authz_view *view, const char *relative,
                            const char *path, authz_decision *decision)
{
    svn_revnum_t revision;
    if (!relative || !find_revision(r, relative, path, &revision))
        return;
    apr_pool_t *pool;
    apr_pool_create(&pool, r->pool);
    search search = {.cursor = authz_cursor_new(view),
                     .entries_left = MAX_ENTRIES,
                     .grant = {.size = sizeof search.grant, .answer = AUTHZ_DENY}};
    char *rest, *names = apr_pstrdup(pool, path);
    for (char *name = apr_strtok(names, "/", &rest); name; name = apr_strtok(NULL, "/", &rest))
        authz_cursor_enter(search.cursor, name, strlen(name));
    /* A revision or a repository that is not there leads nowhere. */
    if (authz_cursor_subtree(search.cursor) != AUTHZ_SUBTREE_HIDDEN)
        libsvn.svn_error_clear(search_revision(r, &search, revision, path, pool));
    if (search.grant.answer == AUTHZ_GRANT) {
        *decision = search.grant;
        apr_table_setn(r->notes, NOTE_FOLDER, "");
    } else if (search.entries_left < 0) {
        ap_log_rerror(APLOG_MARK, APLOG_WARNING, 0, r,
                      "authz-gate: %s stays hidden: nothing is readable in its first %d entries",
                      path, MAX_ENTRIES);
    }
    authz_cursor_free(search.cursor);
    apr_pool_destroy(pool);
}

#if AP_MODULE_MAGIC_AT_LEAST(20120211, 113)

/* mod_dav_svn looks up the youngest revision again, and by then the folder may have become a file. */
static int insist_on_folder(request_rec *r, dav_resource *source, const dav_resource *other,
                            const apr_xml_doc *body, dav_error **error)
{
    (void)other, (void)body;
    if (!source || !source->exists || source->collection || !apr_table_get(r->notes, NOTE_FOLDER))
        return DECLINED;
    *error = apr_pcalloc(r->pool, sizeof **error);
    (*error)->desc = "This is no longer a folder.";
    return (*error)->status = HTTP_FORBIDDEN;
}

static int hook_mod_dav(apr_pool_t *pconf, apr_pool_t *plog, apr_pool_t *ptemp)
{
    (void)pconf, (void)plog, (void)ptemp;
    if (provider_dav_asks()) {
        __typeof__(dav_hook_method_precondition) *hook =
            dlsym(RTLD_DEFAULT, "dav_hook_method_precondition");
        hook(insist_on_folder, NULL, NULL, APR_HOOK_REALLY_FIRST);
    }
    return OK;
}

#endif

void subversion_browse_register(void)
{
#if AP_MODULE_MAGIC_AT_LEAST(20120211, 113)
    ap_hook_pre_config(hook_mod_dav, NULL, NULL, APR_HOOK_LAST);
#endif
}
