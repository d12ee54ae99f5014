#include <sys/resource.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <system_error>

#include "io/files.hpp"
#include "io/node.hpp"
#include "io/scalars.hpp"
#include "io/yaml_syntax.hpp"
#include "qtarget/error.hpp"
#include "qtarget/random.hpp"
#include "support/catch.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using namespace std::string_literals;

namespace {

Node parse(std::string yaml) { return parse_yaml(std::move(yaml), "c.yaml"); }

std::string repeated(const std::string& part, int times) {
  std::string text;
  while (times-- > 0) text += part;
  return text;
}

std::string any_text(Random& random) {
  const std::vector<std::string> pieces = {"a",  "null", "true", "1",  "e",  "-", ": ", " #", "\n",
                                           "\"", "'",    "\\",   "<<", "*",  "[", "}",  "ä",  " ",
                                           "\t", "~",    ".",    "\1", "\r", ",", "\0"s};
  std::string text;
  for (auto k = random() % 4; k > 0; --k) text += pieces[random() % pieces.size()];
  return text;
}

Node any_tree(int depth, Random& random) {
  const auto kind = random() % (depth > 0 ? 7 : 3);
  if (kind == 0) return {};
  if (kind == 1) return Node::string(any_text(random));
  if (kind == 2) return Node::number(std::ldexp(-1.1, static_cast<int>(random() % 200) - 100));
  Node tree = kind < 5 ? Node::list() : Node::map();
  for (auto k = random() % 4; k > 0; --k) {
    if (kind < 5) tree.items.push_back(any_tree(depth - 1, random));
    if (kind >= 5) tree.set(any_text(random), any_tree(depth - 1, random));
  }
  return tree;
}

bool same_meaning(const Node& a, const Node& b) {
  const bool may_be_typed = parse_real(a.text) || parse_flag(a.text);
  return a.kind == b.kind && a.text == b.text && a.keys == b.keys &&
         (a.quoted == b.quoted || !may_be_typed) &&
         std::equal(a.items.begin(), a.items.end(), b.items.begin(), b.items.end(), same_meaning);
}

struct Scratch {
  std::filesystem::path folder =
      std::filesystem::temp_directory_path() / ("qtarget-io-" + std::to_string(getpid()));

  Scratch() { std::filesystem::create_directory(folder); }
  ~Scratch() { std::filesystem::remove_all(folder); }
};

}  // namespace

TEST_CASE("a count is the decimal number that it looks like") {
  for (const char* text : {"10000", "1e4", "1E+4", "10_000", "010000", "10000.0", "+10000"}) {
    CHECK(parse_count(text) == 10000);
  }
  CHECK(parse_count("9007199254740993") == 9007199254740993);
  CHECK(parse_count("-5") == -5);
  for (const char* text : {"2.5", "", "-", "0x10", "1e19", "9223372036854775808", "_1", "1__0",
                           "1_", "nan", ".inf", "+-1", "1 000", "1e-400"}) {
    INFO(text);
    CHECK_FALSE(parse_count(text));
  }
}

TEST_CASE("reals and flags are read in all their usual spellings, and in no other") {
  CHECK(parse_real(".5") == 0.5);
  CHECK(parse_real("+1_000.25") == 1000.25);
  CHECK(parse_real("3.499999999999999778e-01") == 0.35);
  CHECK(parse_real("-.Inf") == -infinity);
  CHECK(std::isnan(parse_real(".NaN").value()));
  for (const char* text : {"0,5", "1e", "0.1.2", "1.5f", "", "."}) CHECK_FALSE(parse_real(text));
  CHECK(parse_flag("TRUE") == true);
  CHECK(parse_flag("0") == false);
  CHECK_FALSE(parse_flag("2").has_value());
}

TEST_CASE("values know their line, and whether they were quoted") {
  const Node config = parse("a: 1\n\nb:\n  - '2'\n  - !!str 3\nc:\n");
  CHECK(config.find("a")->place.text() == "c.yaml:1");
  CHECK_FALSE(config.find("a")->quoted);
  CHECK(config.find("b")->place.line == 3);
  CHECK(config.find("b")->items[1].place.line == 5);
  CHECK((config.find("b")->items[0].quoted && config.find("b")->items[1].quoted));
  CHECK(config.find("c")->kind == Node::Kind::null);
  CHECK(parse("# nothing\n").kind == Node::Kind::null);
}

TEST_CASE("a map's own keys prevail over merged ones, and earlier merges over later") {
  const Node config = parse("- &a {x: 1, y: 1}\n- &b {y: 2, z: 2}\n- {x: 3, <<: [*a, *b], w: 3}\n");
  CHECK(to_yaml(config.items[2]) == "x: 3\n\"y\": 1\nz: 2\nw: 3\n");
  CHECK(parse("'<<': 1").find("<<")->text == "1");
}

TEST_CASE("a config reads the same from any editor") {
  for (const std::string& bytes :
       {"k: ä\nm: 1"s, "\xEF\xBB\xBFk: ä\r\nm: 1\r\n"s, "k: \xE4\rm: 1\r"s,
        "\xFF\xFEk\0:\0 \0\xE4\0\n\0m\0:\0 \0001\0"s, "---\nk:\tä\t\n\t\nm: 1\n...\n"s,
        "k: ä\n\t# remark\nm: 1\n---\n"s, "{\n\t\"k\": \"ä\",\n\t\"m\": 1\n}"s}) {
    INFO(bytes);
    CHECK(to_yaml(parse(bytes)) == "k: \"ä\"\nm: 1\n");
  }
  CHECK(parse("map: |\n  S.#\n  ..G").find("map")->text == "S.#\n..G\n");
}

TEST_CASE("faulty YAML is refused with its line and the cause") {
  std::string bomb = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n";
  for (int i = 1; i < 12; ++i) {
    const std::string name = std::to_string(i), before = std::to_string(i - 1);
    bomb += "a" + name + ": &a" + name + " [" + repeated("*a" + before + ", ", 9) + "]\n";
  }
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"a: 1\nb: 2\n'a': 3", "c.yaml:3: duplicate key 'a', first given on line 1"},
      {"a: {<<: 3}", "c.yaml:1: the merge key"},
      {"a:\n\tb: 1\n", "c.yaml:2: this line is indented with a tab"},
      {"a:\n  b: 1\n\tc: 2\n", "c.yaml:3: this line is indented with a tab"},
      {"a:\n\t- 1\n", "c.yaml:2: this line is indented with a tab"},
      {"a:\n\u00A0\u00A0b: 1\n", "c.yaml:2: this line is indented with no-break spaces"},
      {"a: 1\nb: \"x\nc: 2\n", "c.yaml:2: this quote is never closed"},
      {"a: 1\nb: [1, 2\nc: 2\nd: 3\n", "c.yaml:2: a bracket on this line is never closed"},
      {"a:\n- {b: 1\n- {b: 2}\n", "c.yaml:2: a bracket on this line is never closed"},
      {"a: 1\n  b: 2\n", "c.yaml:2: unexpected ':'"},
      {"a: \"C:\\data\"", "Windows path"},
      {"a:\u00A01\nb: 2\n", "c.yaml:1: this line has a no-break space"},
      {"a: *b", "has no anchor"},
      {"a: &a [*a]", "inside the value that it names"},
      {"a: !include b", "the tag '!include'"},
      {"a: 1\n---\nb: 2\n", "c.yaml:3: a second document"},
      {",", "c.yaml:1: unexpected ','"},
      {"a: 1\4\nb: 2", "control character 0x04"},
      {repeated("[", 65) + repeated("]", 65), "nested deeper than 64"},
      {repeated("[", 1'000'000), "nested deeper than 64"},
      {repeated("- ", 1000), "nested deeper than 64"},
      {"a: &a " + repeated("[", 60) + repeated("]", 60) + "\nb: [[[[[[*a]]]]]]", "nested deeper"},
      {bomb, "aliases expand to more than"},
      {std::string(9 << 20, ' '), "larger than the limit of 8 MiB"},
  };
  for (const auto& [yaml, message] : cases) {
    INFO(yaml.substr(0, 200));
    CHECK_THROWS_WITH(parse(yaml), contains(message));
  }
}

TEST_CASE("written YAML parses back to the same tree") {
  Random random(3);
  for (int trial = 0; trial < 2000; ++trial) {
    const Node tree = any_tree(3, random);
    const std::string yaml = to_yaml(tree);
    INFO(yaml);
    REQUIRE(same_meaning(tree, parse(yaml)));
  }
}

TEST_CASE("a file is replaced whole, and a write that fails is an error and leaves nothing") {
  const Scratch scratch;
  const auto file = scratch.folder / "a.txt";
  write_file(file, "a longer first version");
  write_file(file, "x\0y"s);
  CHECK(read_file(file) == "x\0y"s);
  CHECK_THROWS_AS(write_file(scratch.folder / "absent" / "a.txt", "x"), std::system_error);
  CHECK_THROWS_AS(write_file(scratch.folder, "x"), std::system_error);

  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit small{10, before.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  bool refused = false;
  try {
    write_file(file, std::string(100, 'z'));
  } catch (const std::system_error&) {
    refused = true;
  }
  setrlimit(RLIMIT_FSIZE, &before);
  std::signal(SIGXFSZ, handler);
  CHECK(refused);
  CHECK(read_file(file) == "x\0y"s);
  CHECK(std::distance(std::filesystem::directory_iterator(scratch.folder), {}) == 1);
}

TEST_CASE("what cannot be read is refused by name") {
  const Scratch scratch;
  write_file(scratch.folder / "a.txt", "12345");
  CHECK_THROWS_WITH(read_file(scratch.folder / "a.txt", 4), contains("a.txt: is larger than"));
  CHECK_THROWS_WITH(read_file(scratch.folder / "b.txt"), contains("b.txt: cannot be read"));
  CHECK_THROWS_WITH(read_file(scratch.folder), contains("is a folder"));
}

TEST_CASE("a bracket at the start of a line is marked as a value only where that changes nothing") {
  CHECK(with_value_hints("# c\n---\n{a: 1}\n#") == "# c\n---\n\t{a: 1}\n#");
  CHECK(with_value_hints("a:\n\n  [1]\n#") == "a:\n\n \t[1]\n#");
  CHECK(parse("a:\n  [1,\n  2]").find("a")->items.at(1).place.line == 3);
  CHECK(parse("a: |\n  b:\n   [1]\n").find("a")->text == "b:\n [1]\n");
  CHECK(parse("a: 'b:\n  [1]'").find("a")->text == "b: [1]");
  CHECK(parse("a: b\n [1]").find("a")->text == "b [1]");
  CHECK_THROWS_WITH(parse("{\"a\": \"b\" \"c\"}"), contains("c.yaml:1: expected ',' or '}'"));
}
