/* The functions of mod_dav_svn and libsvn, found at run time so that the module loads without. */

#ifndef GATE_LIBSVN_H
#define GATE_LIBSVN_H

#include <mod_dav_svn.h>
#include <svn_repos.h>

#pragma GCC visibility push(hidden)

#define LIBSVN_FUNCTIONS(X)                                                                        \
    X(dav_svn_get_repos_path2)                                                                     \
    X(dav_svn_split_uri2)                                                                          \
    X(svn_checksum_to_cstring_display)                                                             \
    X(svn_err_best_message)                                                                        \
    X(svn_error_clear)                                                                             \
    X(svn_fs_check_path)                                                                           \
    X(svn_fs_dir_entries)                                                                          \
    X(svn_fs_file_checksum)                                                                        \
    X(svn_fs_file_contents)                                                                        \
    X(svn_fs_file_length)                                                                          \
    X(svn_fs_revision_root)                                                                        \
    X(svn_fs_youngest_rev)                                                                         \
    X(svn_repos_find_root_path)                                                                    \
    X(svn_repos_fs)                                                                                \
    X(svn_repos_open3)                                                                             \
    X(svn_stream_read_full)

#define LIBSVN_FIELD(name) __typeof__(name) *name;
extern struct libsvn {
    LIBSVN_FUNCTIONS(LIBSVN_FIELD)
} libsvn;

/* A function that this server lacks, or NULL. Unless it is NULL, `libsvn` must not be used. */
extern const char *libsvn_missing;

/* Sets `libsvn` and `libsvn_missing` from the modules that are loaded now. */
void libsvn_find(void);

#pragma GCC visibility pop

#endif
