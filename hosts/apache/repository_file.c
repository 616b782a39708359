/* An access or groups file that is kept in a repository, at its youngest revision. */

#include "repository_file.h"

#include "libsvn.h"

/* The pool would end the process over an allocation that fails. */
#define MAX_FILE_BYTES (256 << 20)

typedef struct {
    apr_pool_t *pool;
    svn_fs_root_t *root;
    const char *path;
} versioned_file;

static svn_error_t *read_all(const versioned_file *file, authz_text *text)
{
    svn_filesize_t size;
    svn_stream_t *stream;
    SVN_ERR(libsvn.svn_fs_file_length(&size, file->root, file->path, file->pool));
    if (size > MAX_FILE_BYTES)
        return SVN_NO_ERROR;
    SVN_ERR(libsvn.svn_fs_file_contents(&stream, file->root, file->path, file->pool));
    apr_size_t length = (apr_size_t)size;
    char *data = apr_palloc(file->pool, length + 1);
    SVN_ERR(libsvn.svn_stream_read_full(stream, data, &length));
    if (length == (apr_size_t)size) {
        text->data = data;
        text->length = length;
    }
    return SVN_NO_ERROR;
}

static bool read_file(void *file, authz_text *text)
{
    text->data = NULL;
    libsvn.svn_error_clear(read_all(file, text));
    return text->data != NULL;
}

svn_error_t *repository_open(svn_repos_t **repository, conn_rec *connection, const char *folder,
                             apr_pool_t *pool)
{
    const char *key = apr_pstrcat(pool, "authz-gate:", folder, NULL);
    void *known;
    apr_pool_userdata_get(&known, key, connection->pool);
    *repository = known;
    if (!known) {
        SVN_ERR(libsvn.svn_repos_open3(repository, folder, NULL, connection->pool, pool));
        apr_pool_userdata_set(*repository, key, NULL, connection->pool);
    }
    return SVN_NO_ERROR;
}

static svn_error_t *find_version(const char **version, versioned_file *file, conn_rec *connection,
                                 const char *folder)
{
    svn_repos_t *repository;
    svn_revnum_t youngest;
    svn_checksum_t *checksum;
    SVN_ERR(repository_open(&repository, connection, folder, file->pool));
    svn_fs_t *fs = libsvn.svn_repos_fs(repository);
    SVN_ERR(libsvn.svn_fs_youngest_rev(&youngest, fs, file->pool));
    SVN_ERR(libsvn.svn_fs_revision_root(&file->root, fs, youngest, file->pool));
    SVN_ERR(libsvn.svn_fs_file_checksum(&checksum, svn_checksum_sha1, file->root, file->path, TRUE,
                                        file->pool));
    *version = libsvn.svn_checksum_to_cstring_display(checksum, file->pool);
    return SVN_NO_ERROR;
}

const char *repository_file_open(conn_rec *connection, apr_pool_t *pool, authz_file *file)
{
    /* libsvn aborts on a path that is not canonical. */
    char *path;
    if (apr_filepath_merge(&path, "/", file->name + strlen(GATE_IN_REPOSITORY), 0, pool))
        return "not a valid path";
    if (path[1] && path[strlen(path) - 1] == '/')
        path[strlen(path) - 1] = '\0';
    const char *folder = libsvn.svn_repos_find_root_path(path, pool);
    if (!folder)
        return "not in a repository";

    versioned_file *versioned = apr_palloc(pool, sizeof *versioned);
    *versioned = (versioned_file){.pool = pool, .path = path + strlen(folder)};
    file->read = read_file;
    file->context = versioned;
    svn_error_t *error = find_version(&file->version, versioned, connection, folder);
    if (!error)
        return NULL;
    char buffer[256];
    const char *cause =
        apr_pstrdup(pool, libsvn.svn_err_best_message(error, buffer, sizeof buffer));
    libsvn.svn_error_clear(error);
    return cause;
}
