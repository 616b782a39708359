/* The AuthzGate directives beside an AuthzSVN access file: which count, and which are refused. */

#ifndef GATE_SUBVERSION_SETTINGS_H
#define GATE_SUBVERSION_SETTINGS_H

#include "subversion_directives.h"

#pragma GCC visibility push(hidden)

/* short_circuit asks about a path without its revision, in which it may be a file. */
#define SUBVERSION_BROWSE_NEEDS                                                                    \
    "AuthzGateBrowseDown needs `SVNPathAuthz On`, the one mode that names each path's revision"

/* Tells `source` how `config` has the access file read. */
void subversion_read_as(gate_source *source, const gate_config *config);

/* The `misplaced` of two sections, merged. */
const char *subversion_misplaced(const gate_config *outer, const gate_config *inner);

/* Adds the hook that checks each <Location> at start-up. */
void subversion_settings_register(void);

#pragma GCC visibility pop

#endif
