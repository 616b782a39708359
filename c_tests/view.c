/* One user's view of a Subversion policy, and its cursor. */
#include "harness.h"

#define POLICY                                                                                     \
    "[groups]\nteam = ann\n[/]\n* = r\n[/work]\n@team = rw\n[/work/secret]\n* =\n"                 \
    "[calc:/work/secret/open]\n@team = r\n[/vault]\n* =\n"

/* The policy's own handle is freed at once: the view keeps it alive. */
static authz_view *view_of(const authz_request *who)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, POLICY);
    authz_view *view = authz_view_new(policy, who, NULL);
    authz_free(policy);
    CHECK(view != NULL);
    return view;
}

static bool may(authz_view *view, uint32_t access, const char *path)
{
    return authz_view_check(view, access, path, strlen(path));
}

static bool enter(authz_cursor *cursor, const char *name)
{
    return authz_cursor_enter(cursor, name, strlen(name));
}

TEST(a_view_answers_for_its_user_and_repository)
{
    authz_view *ann = view_of(REQUEST(.user = "ann", .repository = "calc"));
    authz_view *elsewhere = view_of(REQUEST(.user = "ann"));
    authz_view *bob = view_of(REQUEST(.user = "bob", .groups = (const char *[]){"team"}, .group_count = 1));
    authz_view *anonymous = view_of(REQUEST(.user = NULL));
    CHECK(may(ann, AUTHZ_WRITE, "/work/a") && may(ann, AUTHZ_READ | AUTHZ_WRITE, "/work"));
    CHECK(!may(ann, AUTHZ_WRITE | AUTHZ_RECURSIVE, "/work"));
    CHECK(may(ann, AUTHZ_WRITE | AUTHZ_RECURSIVE, "/work/a"));
    CHECK(may(ann, AUTHZ_READ, "/work/secret/open") && !may(elsewhere, AUTHZ_READ, "/work/secret/open"));
    CHECK(may(bob, AUTHZ_WRITE, "/work") && !may(anonymous, AUTHZ_WRITE, "/work"));
    CHECK(may(anonymous, AUTHZ_READ, "/") && !may(anonymous, AUTHZ_READ | AUTHZ_RECURSIVE, "/"));
    authz_view *all[] = {ann, elsewhere, bob, anonymous};
    for (size_t i = 0; i < COUNT(all); i++)
        authz_view_free(all[i]);
}

TEST(a_view_does_not_take_a_name_for_one_that_starts_alike)
{
    authz_view *view = view_of(REQUEST(.user = "ann"));
    CHECK(may(view, AUTHZ_WRITE, "/work") && !may(view, AUTHZ_WRITE, "/workshop"));
    CHECK(may(view, AUTHZ_WRITE, "/work/a") && !may(view, AUTHZ_WRITE, "/wor"));
    CHECK(!may(view, AUTHZ_READ, "/work/secret") && may(view, AUTHZ_READ, "/work/secrets"));
    CHECK(!may(view, AUTHZ_READ, "//work//secret/"));
    CHECK(!authz_view_check(view, AUTHZ_READ, "/work/secrets", strlen("/work/secret")));
    authz_view_free(view);
}

TEST(a_view_names_the_line_or_the_refusal)
{
    authz_view *view = view_of(REQUEST(.user = "ann"));
    authz_decision why = {.size = sizeof why};
    CHECK(!authz_view_decide(view, AUTHZ_READ, "/work/secret/x", 14, &why));
    CHECK(why.line == 8 && equals(why.file, "policy") && !why.refusal);
    CHECK(!authz_view_decide(view, AUTHZ_READ, "/a/../vault", 11, &why));
    CHECK(why.line == 0 && contains(why.refusal, ".. segment"));
    authz_view_free(view);
}

TEST(a_view_grants_nothing_that_is_malformed)
{
    authz_view *view = view_of(REQUEST(.user = "ann"));
    const char *paths[] = {"", "work", "/work/.", "/work/../vault", "/work/\xff"};
    for (size_t i = 0; i < COUNT(paths); i++)
        CHECK(may(view, AUTHZ_READ, "/work") && !may(view, AUTHZ_READ, paths[i]));
    uint32_t accesses[] = {0, AUTHZ_RECURSIVE, 8, AUTHZ_READ | 8};
    for (size_t i = 0; i < COUNT(accesses); i++)
        CHECK(!may(view, accesses[i], "/work"));
    CHECK(!authz_view_check(view, AUTHZ_READ, "/vault\0", 7));
    CHECK(!authz_view_check(view, AUTHZ_READ, NULL, 0) && !authz_view_check(view, AUTHZ_READ, NULL, 1));
    CHECK(!may(NULL, AUTHZ_READ, "/"));
    authz_view_free(view);
    authz_view_free(NULL);
}

TEST(a_view_needs_a_subversion_policy_and_a_user_who_is_text)
{
    authz_policy *trac = load(AUTHZ_FORMAT_TRAC, NULL, "[*]\n* = WIKI_VIEW\n");
    authz_policy *svn = load(AUTHZ_FORMAT_SVN, NULL, POLICY);
    authz_error *error = NULL;
    CHECK(!authz_view_new(trac, REQUEST(.user = "ann"), &error));
    CHECK(contains(authz_error_text(error), "not a Subversion access file"));
    authz_error_free(error);
    CHECK(!authz_view_new(svn, REQUEST(.user = "\xff"), NULL));
    CHECK(!authz_view_new(svn, NULL, NULL) && !authz_view_new(NULL, REQUEST(.user = "ann"), NULL));
    authz_free(trac);
    authz_free(svn);
}

TEST(a_cursor_knows_what_lies_below_and_outlives_its_view)
{
    authz_view *view = view_of(REQUEST(.user = "ann", .repository = "calc"));
    authz_cursor *cursor = authz_cursor_new(view);
    authz_view_free(view);
    CHECK(authz_cursor_subtree(cursor) == AUTHZ_SUBTREE_MIXED);
    CHECK(!authz_cursor_check_child(cursor, AUTHZ_READ, "vault", 5));
    CHECK(enter(cursor, "vault") && authz_cursor_subtree(cursor) == AUTHZ_SUBTREE_HIDDEN);
    CHECK(authz_cursor_leave(cursor) && enter(cursor, "work") && authz_cursor_check(cursor, AUTHZ_WRITE));
    CHECK(enter(cursor, "secret") && authz_cursor_subtree(cursor) == AUTHZ_SUBTREE_MIXED);
    authz_decision why = {.size = sizeof why};
    CHECK(!authz_cursor_decide(cursor, AUTHZ_READ, &why) && why.line == 8);
    CHECK(enter(cursor, "open") && authz_cursor_subtree(cursor) == AUTHZ_SUBTREE_READABLE);
    for (int depth = 3; depth > 0; depth--)
        CHECK(authz_cursor_leave(cursor));
    CHECK(!authz_cursor_leave(cursor) && authz_cursor_check(cursor, AUTHZ_READ));
    authz_cursor_free(cursor);
}

TEST(a_cursor_grants_nothing_below_a_bad_name_until_it_is_left)
{
    authz_view *view = view_of(REQUEST(.user = "ann"));
    authz_cursor *cursor = authz_cursor_new(view);
    const char *names[] = {"", ".", "..", "a/b", "/", "\xff", "a-name-of-more-than-sixteen/bytes"};
    for (size_t i = 0; i < COUNT(names); i++) {
        CHECK(!authz_cursor_check_child(cursor, AUTHZ_READ, names[i], strlen(names[i])));
        CHECK(!enter(cursor, names[i]) && !enter(cursor, "work"));
        CHECK(!authz_cursor_check(cursor, AUTHZ_READ) && authz_cursor_leave(cursor));
        CHECK(!authz_cursor_check_child(cursor, AUTHZ_READ, "work", 4));
        CHECK(authz_cursor_subtree(cursor) == AUTHZ_SUBTREE_HIDDEN && authz_cursor_leave(cursor));
        CHECK(authz_cursor_check_child(cursor, AUTHZ_WRITE, "work", 4));
    }
    CHECK(!authz_cursor_enter(cursor, NULL, 4) && authz_cursor_leave(cursor));
    CHECK(!authz_cursor_new(NULL) && !enter(NULL, "a") && !authz_cursor_check(NULL, AUTHZ_READ));
    authz_cursor_free(cursor);
    authz_view_free(view);
}

TEST(a_cursor_stops_at_the_limit_on_a_path)
{
    authz_view *view = view_of(REQUEST(.user = "ann"));
    authz_cursor *cursor = authz_cursor_new(view);
    size_t length = 0;
    while (length <= 16384 && enter(cursor, "a"))
        length += strlen("/a");
    CHECK(length == 16384 && !authz_cursor_check(cursor, AUTHZ_READ));
    CHECK(authz_cursor_leave(cursor) && authz_cursor_check(cursor, AUTHZ_READ));
    authz_cursor_free(cursor);
    authz_view_free(view);
}
