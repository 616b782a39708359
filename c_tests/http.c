/* From an HTTP request to a decision. */
#include "harness.h"

#define HTTP(...) (&(authz_http_request){.size = sizeof(authz_http_request), __VA_ARGS__})
#define GET(...) HTTP(.method = "GET", __VA_ARGS__)
#define VIEW(...) GET(.action = "WIKI_VIEW", .parts = &(authz_part){__VA_ARGS__}, .part_count = 1)
#define OPEN "[/]\n* = rw\n"

/* Like CHECK, and names the row of a table. */
#define CHECK_ROW(row, condition) check((condition), row, __FILE__, __LINE__)

static authz_decision ask(const authz_policy *policy, const authz_http_request *request)
{
    authz_decision decision = {
        .size = sizeof decision, .answer = AUTHZ_GRANT, .line = 999, .refusal = "stale"};
    bool granted = authz_http_decide(policy, request, &decision);
    CHECK(granted == (decision.answer == AUTHZ_GRANT));
    return decision;
}

static bool grants(const authz_policy *policy, const authz_http_request *request)
{
    return ask(policy, request).answer == AUTHZ_GRANT;
}

/* By the policy, as opposed to a refusal. */
static bool denies(const authz_policy *policy, const authz_http_request *request)
{
    authz_decision decision = ask(policy, request);
    return decision.answer == AUTHZ_DENY && !decision.refusal;
}

static bool refuses(const authz_policy *policy, const authz_http_request *request)
{
    authz_decision decision = ask(policy, request);
    return decision.answer == AUTHZ_DENY && decision.refusal && decision.line == 0;
}

TEST(each_http_method_needs_its_action)
{
    static const struct {
        const char *action, *methods[9];
    } table[] = {
        {"read", {"GET", "HEAD", "OPTIONS", "PROPFIND", "REPORT"}},
        {"read-recursive", {"COPY"}},
        {"write",
         {"PUT", "MKCOL", "PROPPATCH", "LOCK", "UNLOCK", "CHECKOUT", "MERGE", "MKACTIVITY"}},
        {"write-recursive", {"DELETE", "MOVE", "POST", "PATCH", "BREW", "get"}},
    };
    /* Each path allows just what the action of its name needs. */
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL,
                                "[/to]\n* = rw\n"
                                "[/read]\n* = r\n[/read/x]\n* =\n"
                                "[/read-recursive]\n* = r\n"
                                "[/write]\n* = rw\n[/write/x]\n* =\n"
                                "[/write-recursive]\n* = rw\n");
    const char *paths[] = {"/read", "/read-recursive", "/write", "/write-recursive", "/none"};
    for (size_t i = 0; i < COUNT(table); i++)
        for (const char *const *method = table[i].methods; *method; method++) {
            CHECK_ROW(*method, equals(authz_http_action(*method), table[i].action));
            for (size_t p = 0; p < COUNT(paths); p++) {
                bool granted = grants(policy, HTTP(.method = *method, .path = paths[p],
                                                   .destination = "/to", .depth = "0"));
                CHECK_ROW(*method, granted == authz_check(policy, NULL, table[i].action, paths[p]));
            }
        }
    CHECK(equals(authz_http_action(NULL), "write-recursive"));
    CHECK(equals(authz_http_action("\xff"), "write-recursive"));
    authz_free(policy);
}

TEST(a_deep_propfind_needs_recursive_read)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/]\n* = r\n[/a/secret]\n* =\n");
    const char *depths[] = {"0", "1", NULL, "", "infinity", "2", "01", "1,noroot"};
    for (size_t i = 0; i < COUNT(depths); i++) {
        bool granted = grants(policy, HTTP(.method = "PROPFIND", .path = "/a", .depth = depths[i]));
        CHECK(granted == (i < 2));
        CHECK(grants(policy, HTTP(.method = "PROPFIND", .path = "/b", .depth = depths[i])));
    }
    CHECK(grants(policy, GET(.path = "/a", .depth = "infinity")));
    authz_free(policy);
}

TEST(a_given_action_replaces_method_depth_and_destination)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/]\n* = r\n[/secret]\n* =\n");
    CHECK(grants(policy, HTTP(.method = "PROPFIND", .action = "read", .path = "/")));
    CHECK(grants(policy, HTTP(.method = "MOVE", .action = "read", .path = "/", .destination = "")));
    CHECK(denies(policy, GET(.action = "write", .path = "/")));
    CHECK(refuses(policy, GET(.action = "", .path = "/")));
    CHECK(refuses(policy, GET(.action = "WIKI_VIEW", .path = "/")));
    authz_free(policy);
}

TEST(a_prefix_is_taken_off_by_whole_segments)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, OPEN "[/secret]\n* =\n");
    const char *prefixes[] = {"/a/b", "/a/b/", "a/b", "//a//b"};
    const char *outside[] = {"/a/bc", "/a", "/", "/A/b", "/x/a/b", "a/b", "", "/a/b/..", "/a/b/."};
    for (size_t i = 0; i < COUNT(prefixes); i++) {
        CHECK(grants(policy, GET(.prefix = prefixes[i], .path = "/a/b")));
        CHECK(grants(policy, GET(.prefix = prefixes[i], .path = "/a/b/a/b/secret")));
        CHECK(denies(policy, GET(.prefix = prefixes[i], .path = "/a/b/secret")));
        CHECK(denies(policy, GET(.prefix = prefixes[i], .path = "//a//b//secret/")));
        for (size_t p = 0; p < COUNT(outside); p++)
            CHECK_ROW(outside[p], refuses(policy, GET(.prefix = prefixes[i], .path = outside[p])));
    }
    CHECK(denies(policy, GET(.prefix = "/", .path = "/secret")));
    authz_free(policy);
}

TEST(an_http_path_is_neither_decoded_again_nor_split_at_a_colon)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/open]\n* = r\n[calc:/]\n* = r\n");
    CHECK(denies(policy, GET(.path = "/%6fpen")));
    CHECK(denies(policy, GET(.path = "/calc:/a")));
    CHECK(refuses(policy, GET(.path = "calc:/a")));
    CHECK(grants(policy, GET(.repository = "calc", .path = "/a")));
    authz_free(policy);
}

TEST(an_http_request_can_ask_about_anywhere)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[calc:/deep/down]\n* = r\n");
    CHECK(grants(policy, GET(.flags = AUTHZ_HTTP_ANYWHERE, .repository = "calc")));
    CHECK(grants(policy, GET(.flags = AUTHZ_HTTP_ANYWHERE, .repository = "calc", .path = "\xff")));
    CHECK(denies(policy, GET(.flags = AUTHZ_HTTP_ANYWHERE, .repository = "paint")));
    CHECK(denies(policy, HTTP(.flags = AUTHZ_HTTP_ANYWHERE, .repository = "calc",
                              .method = "PUT")));
    CHECK(refuses(policy, GET(.repository = "calc")));
    authz_free(policy);
}

static authz_decision transfer(const authz_policy *policy, const char *method, const char *path,
                               const char *destination)
{
    return ask(policy, HTTP(.method = method, .prefix = "/dav", .repository = "calc", .path = path,
                            .destination = destination));
}

TEST(a_destination_is_decoded_once_and_needs_recursive_write)
{
    authz_policy *policy =
        load(AUTHZ_FORMAT_SVN, NULL, OPEN "[calc:/a b/\xc3\xa9]\n* = r\n[/secret]\n* =\n");
    const char *open[] = {"/dav/new", "https://h:8/dav/new/", "/dav/%2573ecret", "/dav/a+b",
                          "/dav/http://h/dav/secret"};
    const char *closed[] = {"/dav/a%20b/%C3%a9/x", "/dav/a%20b",  "/dav/a b",
                            "/%64av//a%20b/",      "http://h/dav/a%20b"};
    for (const char *const *method = (const char *[]){"COPY", "MOVE", NULL}; *method; method++) {
        for (size_t i = 0; i < COUNT(open); i++)
            CHECK_ROW(open[i], transfer(policy, *method, "/dav/x", open[i]).answer == AUTHZ_GRANT);
        for (size_t i = 0; i < COUNT(closed); i++) {
            authz_decision decision = transfer(policy, *method, "/dav/x", closed[i]);
            CHECK_ROW(closed[i], decision.answer == AUTHZ_DENY && decision.line == 4);
        }
        authz_decision source = transfer(policy, *method, "/dav/secret", "/dav/new");
        CHECK(source.answer == AUTHZ_DENY && source.line == 6);
        CHECK(transfer(policy, *method, "/dav/secret", closed[0]).line == 6);
    }
    CHECK(transfer(policy, "copy", "/dav/x", "/dav/secret").answer == AUTHZ_DENY);
    CHECK(transfer(policy, "PUT", "/dav/x", "/dav/secret").answer == AUTHZ_GRANT);
    authz_free(policy);
}

TEST(a_destination_that_servers_might_read_differently_is_refused)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, OPEN);
    const char *unclear[] = {
        "",           "dav/a",       "/other/a",    "/dave",         "http://h",
        "http:/dav/a", "//dav/a",    "//h/dav/a",   "http://h//dav/a", "http://h?/dav/a",
        "/dav/a?b",   "/dav/a#b",    "/dav/a\\b",   "/dav/a%2Fb",    "/dav/a%2fb",
        "/dav/a%00",  "/dav/a%",     "/dav/a%4",    "/dav/%zz",      "/dav/%+1",
        "/dav/%ff",   "/dav/\xff",   "/dav/a/../b", "/dav/./a",      "/dav/%2e%2E/a",
        "/x/../dav/a",
    };
    for (size_t i = 0; i < COUNT(unclear); i++) {
        authz_decision decision = transfer(policy, "COPY", "/dav/x", unclear[i]);
        CHECK_ROW(unclear[i], decision.answer == AUTHZ_DENY && decision.refusal);
    }
    CHECK(refuses(policy, HTTP(.method = "COPY", .path = "/x")));
    CHECK(refuses(policy, HTTP(.method = "MOVE", .path = "/x")));
    authz_free(policy);
}

TEST(the_case_flags_change_only_ascii_letters_of_the_user)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, OPTIONS(.flags = AUTHZ_OPTION_CALLER_GROUPS),
                                "[/]\nkim = r\nBOB = r\n@team = r\n");
    uint32_t lower = AUTHZ_HTTP_LOWER_CASE, upper = AUTHZ_HTTP_UPPER_CASE;
    CHECK(denies(policy, GET(.path = "/", .user = "Kim")));
    CHECK(grants(policy, GET(.path = "/", .user = "Kim", .flags = lower)));
    CHECK(grants(policy, GET(.path = "/", .user = "Bob", .flags = upper)));
    CHECK(grants(policy, GET(.user = "Bob", .flags = upper | AUTHZ_HTTP_ANYWHERE)));
    CHECK(denies(policy, GET(.path = "/", .user = "kim", .flags = upper)));
    /* In Unicode, the lower case of the Kelvin sign is k. */
    CHECK(denies(policy, GET(.path = "/", .user = "\xe2\x84\xaaim", .flags = lower)));
    CHECK(denies(policy, GET(.path = "/", .user = "eve", .groups = "TEAM", .flags = lower)));
    CHECK(refuses(policy, GET(.path = "/", .user = "kim", .flags = lower | upper)));
    authz_free(policy);
}

TEST(http_groups_are_split_and_trimmed_and_the_anonymous_user_has_none)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, OPTIONS(.flags = AUTHZ_OPTION_CALLER_GROUPS),
                                "[/]\n@team = r\n[/guests]\n$anonymous = r\n");
    const char *in[] = {"team", "a,team", "a; team ;b", ",;\tteam,"};
    const char *out[] = {"", ",", "teams", "a team", "@team", "a:team", "team\xc2\xa0"};
    for (size_t i = 0; i < COUNT(in); i++)
        CHECK_ROW(in[i], grants(policy, GET(.path = "/", .user = "ann", .groups = in[i])));
    for (size_t i = 0; i < COUNT(out); i++)
        CHECK_ROW(out[i], denies(policy, GET(.path = "/", .user = "ann", .groups = out[i])));
    CHECK(denies(policy, GET(.path = "/", .groups = "team")));
    CHECK(denies(policy, GET(.path = "/", .user = "", .groups = "team")));
    CHECK(grants(policy, GET(.path = "/guests", .user = "")));
    authz_free(policy);
}

TEST(a_trac_policy_decides_an_http_request_by_action_and_parts)
{
    authz_policy *policy = load(AUTHZ_FORMAT_TRAC, NULL,
                                "[wiki:A@*/attachment:b@*]\nann = WIKI_VIEW\n"
                                "[wiki:Open/*]\n* = WIKI_VIEW\n");
    authz_part parts[] = {{"wiki", "A", NULL}, {"attachment", "b", "2"}};
    authz_http_request request =
        *GET(.user = "ann", .action = "WIKI_VIEW", .parts = parts, .part_count = 2);
    CHECK(grants(policy, &request) && ask(policy, &request).line == 2);
    request.method = "COPY", request.destination = "/a";
    CHECK(refuses(policy, &request));
    request.method = "MOVE";
    CHECK(refuses(policy, &request));
    request.method = "GET", request.action = NULL;
    CHECK(refuses(policy, &request));
    CHECK(refuses(policy, GET(.action = "WIKI_VIEW", .path = "/Open/a")));
    CHECK(grants(policy, VIEW("wiki", "Open/a", NULL)));
    CHECK(ask(policy, VIEW("wiki", "Other", NULL)).answer == AUTHZ_ABSTAIN);
    authz_free(policy);
}

TEST(a_value_from_a_url_cannot_pose_as_another_trac_resource)
{
    authz_policy *policy = load(AUTHZ_FORMAT_TRAC, NULL, "[*]\n* = WIKI_VIEW\n");
    const char *ids[] = {"a@1", "a:b", "", "/", "/a", "a//b", "a//", ".", "a/..", "../a", "a/./b"};
    const char *words[] = {"a@1", "a:b", "a/b"};
    CHECK(grants(policy, VIEW("wiki", "a/.b/c..", "1")));
    CHECK(grants(policy, VIEW("wiki", NULL, NULL)));
    for (size_t i = 0; i < COUNT(ids); i++)
        CHECK_ROW(ids[i], refuses(policy, VIEW("wiki", ids[i], NULL)));
    for (size_t i = 0; i < COUNT(words); i++) {
        CHECK_ROW(words[i], refuses(policy, VIEW(words[i], "a", NULL)));
        CHECK_ROW(words[i], refuses(policy, VIEW("wiki", "a", words[i])));
    }
    CHECK(refuses(policy, VIEW("", "a", NULL)));

    /* The default repository's name is empty. */
    authz_part parts[] = {{"repository", "", NULL}, {"source", "a", NULL}};
    CHECK(grants(policy, GET(.action = "WIKI_VIEW", .parts = parts, .part_count = 2)));
    parts[0].id = "a@1";
    CHECK(refuses(policy, GET(.action = "WIKI_VIEW", .parts = parts, .part_count = 2)));
    authz_free(policy);
}

TEST(a_trac_id_with_a_trailing_slash_must_be_granted_with_and_without_it)
{
    authz_policy *policy = load(AUTHZ_FORMAT_TRAC, NULL,
                                "[wiki:Page]\n* =\n[wiki:Folder/*]\n* =\n[*]\n* = WIKI_VIEW\n");
    CHECK(denies(policy, VIEW("wiki", "Page/", NULL)));
    CHECK(denies(policy, VIEW("wiki", "Folder/", NULL)));
    CHECK(grants(policy, VIEW("wiki", "Folder", NULL)));
    CHECK(grants(policy, VIEW("wiki", "Other/", NULL)));
    authz_free(policy);
}

TEST(a_malformed_http_request_is_refused)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, OPEN);
    CHECK(authz_http_decide(policy, GET(.path = "/"), NULL));
    CHECK(refuses(NULL, GET(.path = "/")));
    CHECK(refuses(policy, NULL));
    CHECK(refuses(policy, &(authz_http_request){.method = "GET", .path = "/"}));
    CHECK(refuses(policy, HTTP(.path = "/")));
    CHECK(refuses(policy, GET(.path = "/", .flags = 1 << 30)));
    CHECK(refuses(policy, GET(.path = "/", .part_count = 1)));
    CHECK(refuses(policy, GET(.path = "/\xff")));
    CHECK(refuses(policy, GET(.path = "/", .user = "\xff")));
    CHECK(refuses(policy, GET(.path = "/", .user = "ann", .groups = "\xff")));
    CHECK(refuses(policy, GET(.path = "/", .repository = "\xff")));
    authz_free(policy);
}
