#ifndef GATE_FILES_H
#define GATE_FILES_H

#include <authz.h>
#include <svn_repos.h>

/* Describes the file at a file:// URL, at its youngest revision. `served` is open, or NULL. */
svn_error_t *repository_file_open(authz_file *file, svn_repos_t *served, apr_pool_t *pool);

/* Gives a file on disk a version if its writer has surely finished, and says whether it did. */
bool resting_file_open(authz_file *file, apr_pool_t *pool);

/* Whether the name of such a file still leads to that version. */
bool resting_file_is_current(const authz_file *file, apr_pool_t *pool);

/* The library's own limit. A pool would end the process over an allocation that fails. */
#define MAX_FILE_BYTES (64 << 20)

#endif
