/* Listings, browsing down, and methods that look at what is on disk. */
#include "judge.h"

#include <fcntl.h>
#include <sys/stat.h>

#define SHARE                                                                                      \
    "[/]\n* = rw\n[/hidden]\n* =\n[/hidden/a/b]\n* = r\n[/hidden/a/none]\n* = r\n"                 \
    "[/to/x]\n* = r\n[:glob:/hidden/**/*.pub]\n* = r\n[:glob:/**/*.key]\n* =\n"
#define BROWSING (AUTHZ_HTTP_FILTERS | AUTHZ_HTTP_BROWSE_DOWN)

/* Each name that ends in a slash is a folder. */
static authz_policy *share(void)
{
    const char *names[] = {"plain/",      "plain/x",       "keys/",        "keys/deep/",
                           "keys/deep/a.key", "hidden/",   "hidden/note",  "hidden/a/",
                           "hidden/a/b/", "hidden/a/b/c",  "hidden/a/c",   "hidden/empty/",
                           "hidden/p/",   "hidden/p/k.pub", "file",        "caf\xe9",
                           "linked/"};
    for (size_t i = 0; i < COUNT(names); i++)
        if (names[i][strlen(names[i]) - 1] == '/')
            CHECK(mkdir(names[i], 0700) == 0);
        else
            write_file(names[i], "");
    CHECK(symlink("../plain", "linked/link") == 0 && symlink("p", "hidden/link") == 0);
    return load(AUTHZ_FORMAT_SVN, NULL, SHARE);
}

/* The facts of a server that publishes the working directory. They last until the next call. */
static authz_http_facts request(const char *method, const char *path, uint32_t flags)
{
    static char root[256], file[512];
    CHECK(getcwd(root, sizeof root));
    snprintf(file, sizeof file, "%s%s", root, path);
    return *FACTS(.flags = AUTHZ_HTTP_ON_DISK | flags, .method = S(method), .path = S(path),
                  .file = S(file), .location = {S(""), S(root)});
}

static outcome tried(const authz_policy *policy, const char *method, const char *path,
                     const char *to, uint32_t flags)
{
    authz_http_facts facts = request(method, path, flags);
    facts.destination = to ? S(to) : (authz_span){0};
    return judged(policy, &facts);
}

TEST(a_recursive_method_is_judged_by_the_entries_on_disk)
{
    authz_policy *policy = share();
    const struct {
        const char *method, *path, *to;
        outcome expected;
    } cases[] = {
        {"DELETE", "/file", NULL, GRANTED},     {"DELETE", "/plain/", NULL, GRANTED},
        {"DELETE", "/keys/", NULL, DENIED},     {"LOCK", "/plain/", NULL, GRANTED},
        {"LOCK", "/keys", NULL, DENIED},        {"DELETE", "/linked/", NULL, DENIED},
        {"DELETE", "/linked/link/", NULL, DENIED}, {"MOVE", "/file", "/other", GRANTED},
        {"MOVE", "/file", "/a.key", DENIED},    {"MOVE", "/plain/", "/new/", GRANTED},
        {"MOVE", "/plain/", "/to/", DENIED},    {"COPY", "/plain/", "/keys/", DENIED},
        {"COPY", "/file", "/keys", DENIED},     {"COPY", "/keys/", "/new/", DENIED},
        {"COPY", "/hidden/a/b/", "/new/", GRANTED}, {"MOVE", "/hidden/a/b/", "/new/", DENIED},
        {"MKCOL", "/hidden/a/b/", NULL, GRANTED}, {"MKCOL", "/hidden/a/", NULL, GRANTED},
        {"MKCOL", "/hidden/empty/", NULL, DENIED}, {"MKCOL", "/hidden/a/none/", NULL, DENIED},
        {"SHRED", "/file", NULL, DENIED},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        CHECK_CASE(cases[i].path, tried(policy, cases[i].method, cases[i].path, cases[i].to, 0) ==
                                      cases[i].expected);
    CHECK(tried(policy, "DELETE", "/file", NULL, AUTHZ_HTTP_BACK_END) == DENIED);
    authz_free(policy);
}

TEST(a_destination_that_is_not_known_on_disk_stands_for_every_path)
{
    authz_policy *policy = share();
    authz_http_facts facts = request("MOVE", "/file", 0);
    facts.location = (authz_mount){0};
    facts.destination = S("/new");
    CHECK(judged(policy, &facts) == DENIED);
    facts.destination_file = S("new");
    CHECK(judged(policy, &facts) == GRANTED);
    authz_free(policy);
}

TEST(browsing_down_lists_only_folders_that_hold_something_readable)
{
    authz_policy *policy = share();
    const char *open[] = {"/hidden", "/hidden/a/", "/hidden/p/"};
    for (size_t i = 0; i < COUNT(open); i++) {
        CHECK(tried(policy, "PROPFIND", open[i], NULL, BROWSING) == GRANTED);
        CHECK(tried(policy, "GET", open[i], NULL, BROWSING) == GRANTED);
        CHECK(tried(policy, "GET", open[i], NULL, AUTHZ_HTTP_FILTERS) == DENIED);
        CHECK(tried(policy, "GET", open[i], NULL, AUTHZ_HTTP_BROWSE_DOWN) == DENIED);
        CHECK(tried(policy, "GET", open[i], NULL, BROWSING | AUTHZ_HTTP_BACK_END) == DENIED);
        CHECK(tried(policy, "PROPPATCH", open[i], NULL, BROWSING) == DENIED);
    }
    CHECK(tried(policy, "GET", "/hidden/empty/", NULL, BROWSING) == DENIED);
    CHECK(tried(policy, "GET", "/hidden/note", NULL, BROWSING) == DENIED);
    authz_free(policy);
}

/* Those of the names, set apart by spaces, that a listing shows. */
static bool shown_are(const authz_policy *policy, const char *folder, uint32_t flags,
                      const char *names, const char *expected)
{
    authz_http_facts facts = request("PROPFIND", folder, flags);
    uint32_t duties;
    CHECK(authz_http_judge(policy, &facts, NULL, &duties) && duties == AUTHZ_DUTY_FILTER);
    CHECK(!authz_http_judge(policy, &facts, NULL, NULL));
    authz_listing *listing = authz_listing_new(policy, &facts);
    char shown[256] = "";
    for (size_t length; (length = strcspn(names, " ")); names += length + (names[length] == ' '))
        if (authz_listing_shows(listing, names, length))
            strncat(strcat(shown, *shown ? " " : ""), names, length);
    authz_listing_free(listing);
    return equals(shown, expected);
}

TEST(a_listing_names_what_may_be_read_and_the_way_down)
{
    authz_policy *policy = share();
    const char *names = "file caf\xe9 hidden hidden/a/b/c keys/deep/a.key keys/deep/ hidden/note ..";
    CHECK(shown_are(policy, "/", AUTHZ_HTTP_FILTERS, names, "file caf\xe9 keys/deep/"));
    CHECK(shown_are(policy, "/", BROWSING, names, "file caf\xe9 hidden hidden/a/b/c keys/deep/"));
    CHECK(shown_are(policy, "/", AUTHZ_HTTP_FILTERS | AUTHZ_HTTP_LIST_DENIED,
                    "hidden hidden/note keys/deep/a.key", "hidden keys/deep/a.key"));
    CHECK(shown_are(policy, "/hidden/", BROWSING | AUTHZ_HTTP_LIST_DENIED,
                    "note a empty p link a/c a/b", "a p a/b"));
    CHECK(tried(policy, "PROPFIND", "/plain/", NULL, 0) == DENIED);

    authz_http_facts denied = request("PROPFIND", "/hidden/a/", AUTHZ_HTTP_FILTERS);
    authz_listing *listing = authz_listing_new(policy, &denied);
    authz_free(policy);
    CHECK(!authz_listing_shows(listing, "b", 1) && !authz_listing_shows(NULL, "b", 1));
    CHECK(!authz_listing_new(NULL, &denied));
    authz_listing_free(listing);
}

TEST(a_listing_leaves_out_what_other_rules_govern)
{
    authz_policy *policy = share();
    authz_http_facts facts = request("PROPFIND", "/", AUTHZ_HTTP_FILTERS);
    facts.sections = &(authz_section){.path = S("/plain/")};
    facts.section_count = 1;
    authz_listing *listing = authz_listing_new(policy, &facts);
    CHECK(authz_listing_shows(listing, "file", 4) && !authz_listing_shows(listing, "plain", 5));
    authz_listing_free(listing);
    authz_free(policy);
}
