/* One call that reloads and decides a Trac request, with its facts as data. */
#include "harness.h"

#define ASK(reloader, text, count, decision) \
    authz_reloader_ask(reloader, text, sizeof(text) - 1, count, decision)
#define SOURCE "bob\0FILE_VIEW\0rrepository\0icalc\0rsource\0ia"

static authz_reloader *browser(const char *text)
{
    write_file("authz", text);
    return authz_reloader_new("authz", AUTHZ_FORMAT_TRAC_SOURCE, NULL, NULL);
}

TEST(an_ask_reloads_and_says_so_once)
{
    authz_reloader *reloader = browser("[/p/a]\nbob = r\n");
    authz_decision decision = {.size = sizeof decision};
    CHECK(ASK(reloader, SOURCE "\0s/p\0ncalc", 8, NULL) == (AUTHZ_GRANT | AUTHZ_ASK_RELOADED));
    CHECK(ASK(reloader, SOURCE "\0s/p\0ncalc", 8, &decision) == AUTHZ_GRANT);
    CHECK(decision.line == 2 && !decision.file && !decision.refusal);
    CHECK(ASK(reloader, SOURCE "\0s/\0ncalc", 8, NULL) == AUTHZ_ABSTAIN);
    write_file("authz", "broken");
    CHECK(ASK(reloader, SOURCE "\0M", 7, NULL) == (AUTHZ_ASK_NO_POLICY | AUTHZ_ASK_RELOADED));
    CHECK(ASK(reloader, SOURCE "\0M", 7, NULL) == AUTHZ_ASK_NO_POLICY);
    authz_reloader_free(reloader);
}

TEST(a_malformed_or_incomplete_ask_is_refused)
{
    authz_reloader *reloader = browser("[/]\n* = r\n");
    authz_decision decision = {.size = sizeof decision};
    CHECK(ASK(reloader, SOURCE "\0M", 7, NULL) == (AUTHZ_GRANT | AUTHZ_ASK_RELOADED));
    CHECK(ASK(reloader, SOURCE "\0M", 6, &decision) == AUTHZ_DENY && decision.refusal);
    CHECK(ASK(reloader, SOURCE, 6, NULL) == AUTHZ_DENY);
    CHECK(ASK(reloader, SOURCE "\0M\0s/", 8, NULL) == AUTHZ_DENY);
    CHECK(ASK(reloader, SOURCE "\0M\0?", 8, NULL) == AUTHZ_DENY);
    CHECK(ASK(reloader, SOURCE "\0M\0", 8, NULL) == AUTHZ_DENY);
    CHECK(ASK(reloader, SOURCE "\xff\0M", 7, NULL) == AUTHZ_DENY);
    CHECK(ASK(reloader, "bob\0FILE_VIEW\0L", 3, NULL) == AUTHZ_DENY);
    CHECK(ASK(NULL, SOURCE "\0M", 7, NULL) == AUTHZ_DENY);
    CHECK(authz_reloader_ask(reloader, NULL, 5, 1, NULL) == AUTHZ_DENY);
    authz_reloader_free(reloader);
}
