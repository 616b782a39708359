/* What mod_dav will do with a request. It may be absent, or be loaded after this module. */

#ifndef GATE_PROVIDER_DAV_H
#define GATE_PROVIDER_DAV_H

#include "gate.h"

#pragma GCC visibility push(hidden)

typedef enum {
    DAV_IS_OFF,
    DAV_ON_FILES, /* mod_dav_fs */
    DAV_ELSEWHERE /* another provider, whose resources are not the files that their URLs lead to */
} provider_dav_kind;

provider_dav_kind provider_dav_of(request_rec *r);

/* Whether mod_dav asks about each member of a PROPFIND, as it does from 2.4.49. */
bool provider_dav_asks(void);

/* Whether the request is for a file of mod_dav_fs itself. Those hold the names, properties and
 * unfinished uploads of other files. */
bool provider_dav_is_private(request_rec *r);

void provider_dav_register(void);

/* Whether mod_dav_svn serves the request. */
bool provider_dav_is_subversion(request_rec *r);

#pragma GCC visibility pop

#endif
