/* An access or groups file that is kept in a repository, at its youngest revision. */

#ifndef GATE_REPOSITORY_FILE_H
#define GATE_REPOSITORY_FILE_H

#include "gate.h"

#include <svn_repos.h>

#pragma GCC visibility push(hidden)

#define GATE_IN_REPOSITORY "file://"

/* Gives `file`, whose name starts with GATE_IN_REPOSITORY, its version and reader, which live as
 * long as `pool`. Returns NULL, or the reason why it cannot. */
const char *repository_file_open(conn_rec *connection, apr_pool_t *pool, authz_file *file);

/* A repository stays open for the connection, as it does in mod_dav_svn. */
svn_error_t *repository_open(svn_repos_t **repository, conn_rec *connection, const char *folder,
                             apr_pool_t *pool);

#pragma GCC visibility pop

#endif
