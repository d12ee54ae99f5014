#include <string_view>

#include "io/node.hpp"
#include "io/tables.hpp"
#include "qtarget/error.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace std::string_literals;

namespace {

const std::string clean = headed("0,0,1,0.25,-1.5,false\n0,0,0,0.75,2,true\n1,0,0,1,1250,false\n");

void require_the_clean_model(const Model& model) {
  REQUIRE(model.states() == 2);
  REQUIRE(model.actions() == 1);
  REQUIRE(model.outcomes() == 3);
  const Outcome expected[] = {{1, 0.25, -1.5}, {2, 0.75, 2}, {0, 1, 1250}};
  for (std::size_t k = 0; k < 3; ++k) {
    CHECK(model.next(k) == expected[k].next);
    CHECK(model.probability(k) == expected[k].probability);
    CHECK(model.reward(k) == expected[k].reward);
  }
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != text.npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

/// Latin-1 text in UTF-16 or UTF-32.
std::string widened(std::string_view text, std::size_t width, bool big_endian) {
  std::string wide;
  for (const char c : text) {
    std::string unit(width, '\0');
    unit[big_endian ? width - 1 : 0] = c;
    wide += unit;
  }
  return wide;
}

void require_refusals(const std::vector<std::pair<std::string, std::string>>& cases) {
  for (const auto& [bytes, message] : cases) {
    INFO(bytes.substr(0, 300));
    CHECK_THROWS_AS(model_of(bytes), InputError);
    CHECK_THROWS_WITH(model_of(bytes), contains(message));
  }
}

}  // namespace

TEST_CASE("every encoding, line ending and delimiter gives the model of the clean file") {
  const std::string ending = GENERATE("\n", "\r\n", "\r", "\r\r\n");
  const std::string delimiter = GENERATE(",", ";", "\t", "|", " ", " , ", "  \t ");
  const std::string text = replaced(replaced(clean, ",", delimiter), "\n", ending);
  for (const std::string& bytes :
       {text, "\xEF\xBB\xBF" + text, "\xFF\xFE" + widened(text, 2, false),
        "\xFE\xFF" + widened(text, 2, true), widened(text, 2, false), widened(text, 2, true),
        "\xFF\xFE\0\0"s + widened(text, 4, false), "\0\0\xFE\xFF"s + widened(text, 4, true)}) {
    require_the_clean_model(model_of(bytes));
  }
}

TEST_CASE("files as other programs and people save them give the model of the clean file") {
  const std::string rows = clean.substr(clean.find('\n') + 1);
  const std::string european = replaced(replaced(clean, ",", ";"), ".", ",");
  const std::string savetxt =
      "0.0e+00 0.0e+00 1.0e+00 2.5e-01 -1.5e+00 0.0e+00\n"
      "0.0e+00 0.0e+00 0.0e+00 7.5e-01 2.0e+00 1.0e+00\n"
      "1.0e+00 0.0e+00 0.0e+00 1.0e+00 1.25e+03 0.0e+00\n";
  const std::vector<std::string> files = {
      european,
      "sep=;\n" + replaced(replaced(european, "true", "WAHR"), "false", "FALSCH"),
      replaced(european, ";", "\t"),
      replaced(clean, "0.25,-1.5", "\"0,25\",\"-1,5\"").replace(clean.find("0.75") + 4, 4, "75%"),
      replaced(replaced(clean, "0.25", "25 %"), "-1.5", "\u22121.5\u00A0"),
      "Costs by state, action and \"size,,,,,\n\n,,,,,\n" + replaced(clean, "\n", "\n,,,,,\n\n"),
      "# state action next_state probability reward\n" + clean + "# the end\n",
      " STATE,Action ,\"Next\nState\",Probability,REWARD,terminated\n" + rows,
      replaced(clean, "next_state", "next.state"),
      replaced(clean, "\n", ",,\n"),
      replaced(clean, "false", ""),
      replaced(clean, "0,0,0,0.75", "0,0,NA,0.75"),
      replaced(clean, "1,0,0,1,", headed("1,0,0,1,")),
      clean.substr(0, clean.size() - 1),
      clean + "\x1A",
      "# " + headed(replaced(savetxt, " ", ",")),
      "# " + headed(savetxt),
      "# " + replaced(headed(savetxt), ",", " "),
      ("reward,terminated,Next State,why,state,probability,action\n"
       "-1.5,F,1,\"a \"\"b\"\",\nc\",0,0.25,0\n2,yes,0,,0,0.75,0\n1250,0,0,,1,1,0\n"),
      "," + headed("0,0,0,1,0.25,-1.5,False\n1,0,0,0,0.75,2.0,True\n2,1,0,0,1.0,1250.0,False\n"),
      ("\"state\" \"action\" \"next_state\" \"probability\" \"reward\" \"terminated\"\n"
       "\"1\" 0 0 1 0.25 -1.5 FALSE\n\"2\" 0 0 0 0.75 2 TRUE\n\"3\" 1 0 0 1 1250 FALSE\n"),
      headed("1,1,2,0.25,-1.5,0\n2,1,1,1,1250,0\n1,1,1,0.75,2,1\n"),
  };
  for (const std::string& file : files) {
    INFO(file);
    require_the_clean_model(model_of(file));
  }
}

TEST_CASE("rows in a config or from a program give the model of the clean file") {
  const std::string rows = "[0, 0, 1, 0.25, -1.5], [0, 0, ~, 0.75, 2, true], [1, 0, 0, 1, 1_250]]";
  require_the_clean_model(model_of(table_from(parse_yaml("[" + rows, "c.yaml"), ".")));
  const auto with_header = parse_yaml(
      "- [reward, state, action, next_state, probability, terminated]\n"
      "- [-1.5, 0, 0, 1, 0.25, no]\n- [2, 0, 0, 0, 0.75, yes]\n- [1250, 1, 0, 0, 1, no]",
      "c.yaml");
  require_the_clean_model(model_of(table_from(with_header, ".")));
  require_the_clean_model(model_of(
      Table::from_rows({{0, 0, 1, 0.25, -1.5}, {0, 0, 0, 0.75, 2, 1}, {1, 0, 0, 1, 1250}})));
  require_the_clean_model(model_of(
      Table::from_rows({0, 0, 1, 0.25, -1.5, 0, 0, 0, 0, 0.75, 2, 1, 1, 0, 0, 1, 1250, 0}, 6)));
}

TEST_CASE("names come back in UTF-8 whatever the encoding") {
  const std::string latin = headed("\"l\xE4uft, gut\",a,\"l\xE4uft, gut\",1,0,0\n");
  for (const std::string& bytes :
       {latin, replaced(latin, "\xE4", "ä"), "\xFF\xFE" + widened(latin, 2, false)}) {
    CHECK(model_of(bytes).names().state(0) == "läuft, gut");
  }
  CHECK(model_of(headed("\x80,a,\x80,1,0,0\n")).names().state(0) == "€");
}

TEST_CASE("a mark that may group thousands is decimal only if the file shows that it is") {
  const auto table = [](const char* delimiter, const std::string& p, const std::string& reward) {
    return replaced(headed("0,0,0,P,R,0\n"), ",", delimiter)
        .replace(headed("").size() + 6, 3, p + delimiter + reward);
  };
  CHECK(model_of(table(",", "1", "1.250")).reward(0) == 1.25);
  CHECK(model_of(table(";", "1", "1,250")).reward(0) == 1.25);
  CHECK(model_of(table(";", "1.0", "1.250")).reward(0) == 1.25);
  CHECK(model_of(table("\t", "1,0", "1,250")).reward(0) == 1.25);
  require_refusals({
      {table(";", "1", "1.250"), "t.csv:2: reward '1.250' is ambiguous"},
      {table("\t", "1", "1,250"), "t.csv:2: reward '1,250' is ambiguous"},
      {table(",", "1", "\"1,250\""), "is ambiguous"},
      {table(";", "1,0", "1.250"), "use one decimal mark"},
      {table(",", "1.0", "\"1,250\""), "use one decimal mark"},
      {table(";", "1", "1.250,5"), "without thousands separators"},
      {table(";", "1", "1 250"), "without thousands separators"},
  });
}

TEST_CASE("a file that is damaged or ambiguous is refused with its line and the cause") {
  require_refusals({
      {"", "t.csv: is empty"},
      {headed(""), "t.csv: the table has no rows"},
      {"0,0,0,1,0\n", "t.csv: has no header"},
      {"PK\3\4...", "is a workbook"},
      {"state,action,next_state,reward\n0,0,0,1\n", "t.csv:1: the column 'probability' is missing"},
      {replaced(clean, "terminated", "done"), "unknown column 'done'; rename it if it is 'termin"},
      {replaced(clean, "terminated", "Reward"), "duplicate column 'reward'"},
      {"0,0,0,0.5,1,false\n" + clean, "t.csv:2: line 1 looks like a row"},
      {headed("0,0,0,0,5,1,0\n"), "t.csv:2: the row has 7 cells, not 6"},
      {headed("0,0,0,1,1\n"), "t.csv:2: the row has 5 cells, not 6"},
      {headed("\n\"a\nb\",0,0,1,1,0\r\n0,0,0,1,nan,0\n"), "t.csv:5: reward 'nan' is not a finite"},
      {headed("0,0,0,1,1e999,0\n"), "is not a finite number"},
      {headed("0,0,0,1,#DIV/0!,0\n"), "reward '#DIV/0!' is not a number"},
      {headed("0,0,0,1,,0\n"), "t.csv:2: reward is empty"},
      {headed("0,0,0,1,1,2\n"), "terminated '2' is neither true nor false"},
      {headed("NA,0,0,1,1,1\n"), "state 'NA' marks a missing value"},
      {headed("\"0,0,0,1,1,0\n"), "t.csv:2: a quote opens in this row and is never closed"},
      {headed("\"a\"b,0,0,1,1,0\n"), "text follows a closing quote"},
      {headed("01,0,01,1,1,0\n001,0,01,1,1,0\n"), "t.csv:3: '01' and '001' are the same number"},
      {headed("ä,0,\xE4,1,1,0\n"), "t.csv:2: UTF-8 is mixed with another encoding"},
      {headed("0,0,0,1,1,0\n\0\0"s), "t.csv:3: a zero byte"},
      {"\xFF\xFE" + widened(clean, 2, false) + "x", "neither UTF-8 nor UTF-16LE"},
      {headed(std::string(2'000'000, ',')), "more cells than the limit"},
  });
}

TEST_CASE("a faulty row of a config or of a program is refused with its place") {
  const auto listed = [](const char* yaml) {
    return model_of(table_from(parse_yaml(yaml, "c.yaml"), "."));
  };
  CHECK_THROWS_WITH(listed("- [0, 0, 0, 1, 0]\n- [0, 1, 0, 1]"),
                    contains("c.yaml:2: the row has 4 cells, not 5 to 6"));
  CHECK_THROWS_WITH(listed("[0, 0, 0, 1, 0]"), contains("c.yaml:1: a row is a list"));
  CHECK_THROWS_WITH(listed("[]"), contains("c.yaml:1: the table has no rows"));
  CHECK_THROWS_WITH(listed("nowhere.csv"), contains("c.yaml:1: ./nowhere.csv: cannot be read"));
  CHECK_THROWS_WITH(model_of(Table::from_rows({{0, 0, 0, 1, 0}, {0.5, 0, 0, 1, 0}})),
                    contains("row 2: state '0.5' is not a whole number"));
  CHECK_THROWS_AS(Table::from_rows({1, 2, 3}, 2), InputError);
}
