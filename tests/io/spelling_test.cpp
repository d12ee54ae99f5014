// Text that can be spelt in several ways, and must mean the same in each.
#include <nlohmann/json.hpp>

#include "io/node.hpp"
#include "io/tables.hpp"
#include "io/unicode.hpp"
#include "qtarget/random.hpp"
#include "support/scratch.hpp"

using namespace qtarget;
using namespace qtarget::detail;

namespace {

Node yaml_of(std::string text) { return parse_yaml(std::move(text), "c.yaml"); }

/// Canonically equivalent spellings, from Unicode Standard Annex 15. The first of each is NFC.
const std::vector<std::vector<std::string>> equivalents = {
    {"\u00C5", "A\u030A", "\u212B"},
    {"\u1E69", "s\u0323\u0307", "s\u0307\u0323"},
    {"\uAC00", "\u1100\u1161"},
    {"\u03A9", "\u2126"},
    // These two look alike, but are not canonically equivalent.
    {"\uFB01"},
    {"fi"}};

}  // namespace

TEST_CASE("labels are the same in any mixture of Unicode forms, in files and in listed rows") {
  Random random(5);
  const std::size_t count = equivalents.size();
  const auto spelt = [&](std::size_t k) {
    return equivalents[k][random() % equivalents[k].size()];
  };
  for (int trial = 0; trial < 20; ++trial) {
    std::string rows;
    for (std::size_t k = 0; k < count; ++k) {
      rows += spelt(k) + "," + spelt(0) + "," + spelt((k + 1) % count) + ",1,0,no\n";
    }
    const Table start = table_from(yaml_of("[[" + spelt(1) + ", 1]]"), {});
    const Model model = model_of(csv(headed(rows)), start);
    REQUIRE(model.states() == static_cast<Index>(count));
    REQUIRE(model.actions() == 1);
    CHECK(model.start()[1] == 1);
    for (Index state = 0; state < model.states(); ++state) {
      CHECK(model.names().state(state) == equivalents[state][0]);
      CHECK(model.next(model.first(state)) == (state + 1) % model.states());
    }
  }
}

TEST_CASE("a table finds a program's names in any form, unless two differ in form alone") {
  Warnings warnings;
  const Table table = csv("state,action,probability\n\u00C5,0,1\n");
  CHECK(read_distribution(table, {2, 1, {{"x", "A\u030A"}}}, warnings) == std::vector{0.0, 1.0});
  CHECK_THROWS_WITH(read_distribution(table, {2, 1, {{"\u00C5", "A\u030A"}}}, warnings),
                    contains("in different Unicode forms"));
  CHECK(composed("\xFF\xCC") == "\xFF\xCC");
}

TEST_CASE("labels that are nearly the same get a warning that names both") {
  for (const char* slip : {"Old mill", "old\u00A0mill", "old  mill ", "old mill.", "o\u200Bld mill",
                           "\uFF4Fld mill"}) {
    const Warnings warnings = similar_labels({{"old mill", "new mill", slip}, {"go"}}, csv(""));
    REQUIRE(warnings.size() == 1);
    CHECK_THAT(warnings[0], contains(std::string("'old mill' and '") + slip + "' are read as two"));
  }
  CHECK(similar_labels({{"1 23", "12 3", "e", "\u00E9", "1.5", "15"}}, csv("")).empty());
}

TEST_CASE("the weights of one agent may spell its name in two forms") {
  const auto weights = read_weights(csv("agent,feature,weight\nA\u030A,0,1\n\u00C5,1,2\n"));
  REQUIRE(weights.size() == 1);
  CHECK(weights[0].agent == "A\u030A");
  CHECK(weights[0].theta == std::vector{1.0, 2.0});
}

TEST_CASE("a file is found whichever form its name has") {
  const testing::Scratch scratch;
  scratch.write("A\u030A.csv", "first");
  scratch.write("\u1E69.csv", "second");
  CHECK(table_from(Node::string("\u00C5.csv"), scratch.path()) == csv("first"));
  CHECK(table_from(Node::string("s\u0323\u0307.csv"), scratch.path()) == csv("second"));
}

TEST_CASE("on and no are flags in a column of flags, and names in a column of labels") {
  const Node rows = yaml_of("[[no, on, no, 0.5, 1, Off], [no, on, no, 0.5, 1, ON]]");
  const Model model = model_of(table_from(rows, {}));
  CHECK(model.names().state(0) == "no");
  CHECK(model.names().action(0) == "on");
  CHECK(model.terminates(0) != model.terminates(1));
  CHECK(to_yaml(rows.items[0]) == "[\"no\", \"on\", \"no\", 0.5, 1, \"Off\"]\n");
}

TEST_CASE("numbers are written so that YAML 1.1 reads them as numbers") {
  CHECK(to_yaml(Node::list({Node::number(1e-5), Node::number(-2e22), Node::number(1.5e-7),
                            Node::number(3)})) == "[1.0e-05, -2.0e+22, 1.5e-07, 3]\n");
  const std::string written = to_yaml(yaml_of("[1e5, 1.0e5, 010, -.5, 1_0, 0.5, '1e5', tRue]"));
  CHECK(written ==
        "[!!float 1e5, !!float 1.0e5, !!float 010, !!float -.5, !!float 1_0, 0.5, \"1e5\", "
        "\"tRue\"]\n");
  CHECK(to_yaml(yaml_of(written)) == written);
}

TEST_CASE("a question mark is text wherever it does not begin a key") {
  const Node list = yaml_of("[why?, a ? b, ?x, ?, 'q?', \"? q\", {k?: v ?}]");
  const std::vector<std::string> texts = {"why?", "a ? b", "?x", "?", "q?", "? q"};
  for (std::size_t i = 0; i < texts.size(); ++i) CHECK(list.items.at(i).text == texts[i]);
  CHECK(list.items.at(6).find("k?")->text == "v ?");
  CHECK(to_yaml(yaml_of("- ? a\n  : 1\n- {? b : 2}")) == "- a: 1\n- b: 2\n");
}

TEST_CASE("a surrogate pair is one character in double quotes, and no escape elsewhere") {
  const std::string pair = "\\ud83d\\uDE80";
  CHECK(yaml_of('"' + pair + '"').text == "\U0001F680");
  CHECK(yaml_of("'" + pair + "'").text == pair);
  CHECK(yaml_of("[" + pair + "]").items.at(0).text == pair);
  CHECK(yaml_of("|\n " + pair).text == pair + "\n");
  CHECK_THROWS_WITH(yaml_of("\"\\ud83d.\""), contains("half of a surrogate pair"));
}

TEST_CASE("any text reads back from JSON's escapes, and from our own") {
  const std::vector<std::string> pieces = {
      "\U0001F680", "\U00010000", "\U0010FFFF", "\\",     "ud83d",    "\\ude80", "?", " ",
      "\"",         "/",          "\u00E9",     "\u2028", "\xC2\x85", "\uFEFF",  "\n"};
  Random random(8);
  for (int trial = 0; trial < 1000; ++trial) {
    std::string text;
    for (auto k = random() % 6; k > 0; --k) text += pieces[random() % pieces.size()];
    const std::string json = nlohmann::json::array({text}).dump(-1, ' ', true);
    INFO(json);
    REQUIRE(yaml_of(json).items.at(0).text == text);
    REQUIRE(yaml_of(to_yaml(Node::string(text))).text == text);
  }
}
