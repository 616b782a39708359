/* An access or groups file that is kept in a repository. svnserve has made `^/` a URL. */

#include "files.h"

#include <svn_dirent_uri.h>

typedef struct {
    apr_pool_t *pool;
    svn_fs_root_t *root;
    const char *path;
    svn_filesize_t size;
} versioned_file;

static bool read_file(void *context, authz_text *text)
{
    const versioned_file *file = context;
    svn_stream_t *stream;
    apr_size_t length = (apr_size_t)file->size;
    char *data = apr_palloc(file->pool, length + 1);
    svn_error_t *error = svn_fs_file_contents(&stream, file->root, file->path, file->pool);
    if (!error)
        error = svn_stream_read_full(stream, data, &length);
    bool is_whole = !error && length == (apr_size_t)file->size;
    svn_error_clear(error);
    text->data = data;
    text->length = length;
    return is_whole;
}

svn_error_t *repository_file_open(authz_file *file, svn_repos_t *served, apr_pool_t *pool)
{
    const char *path;
    SVN_ERR(svn_uri_get_dirent_from_file_url(&path, file->name, pool));
    SVN_ERR(svn_dirent_canonicalize_safe(&path, NULL, path, pool, pool));
    const char *folder = svn_repos_find_root_path(path, pool);
    if (!folder)
        return svn_error_create(SVN_ERR_ILLEGAL_TARGET, NULL, "not in a repository");
    svn_repos_t *repository = served;
    if (!served || strcmp(svn_repos_path(served, pool), folder) != 0)
        SVN_ERR(svn_repos_open3(&repository, folder, NULL, pool, pool));

    versioned_file *found = apr_palloc(pool, sizeof *found);
    *found = (versioned_file){.pool = pool, .path = path + strlen(folder)};
    svn_revnum_t youngest;
    svn_checksum_t *checksum;
    SVN_ERR(svn_fs_youngest_rev(&youngest, svn_repos_fs(repository), pool));
    SVN_ERR(svn_fs_revision_root(&found->root, svn_repos_fs(repository), youngest, pool));
    SVN_ERR(svn_fs_file_length(&found->size, found->root, found->path, pool));
    if (found->size > MAX_FILE_BYTES)
        return svn_error_create(SVN_ERR_ILLEGAL_TARGET, NULL, "larger than 64 MiB");
    SVN_ERR(svn_fs_file_checksum(&checksum, svn_checksum_sha1, found->root, found->path, TRUE,
                                 pool));
    file->version = svn_checksum_to_cstring_display(checksum, pool);
    file->read = read_file;
    file->context = found;
    return SVN_NO_ERROR;
}
