// A long list of rows is stored in a packed form, which must behave as a short list does.
#include <fmt/format.h>

#include "config/resolved.hpp"
#include "io/node.hpp"
#include "qtarget/qtarget.hpp"
#include "support/catch.hpp"
#include "support/scratch.hpp"

using namespace qtarget;
using detail::Node;

namespace {

constexpr int ring_states = 3000;

/// A ring in which state s has the reward s and is written on line 5 + s.
std::string ring_config(const std::string& last_row = "") {
  std::string text = "gamma: 0.9\nenvironment:\n  type: table\n  transitions:\n";
  for (int s = 0; s < ring_states; ++s) {
    text += fmt::format("  - [{0}, 0, {1}, 1, {0}]\n", s, (s + 1) % ring_states);
  }
  return last_row.empty() ? text : text + "  - " + last_row + "\n";
}

Experiment read_ring(const std::string& text, const std::vector<std::string>& overrides = {}) {
  return parse_config(text, builtin_registry(), overrides);
}

bool identical(const Node& a, const Node& b, int line_offset) {
  return a.kind == b.kind && a.text == b.text && a.quoted == b.quoted &&
         a.place.line == b.place.line + line_offset &&
         std::equal(a.items.begin(), a.items.end(), b.items.begin(), b.items.end(),
                    [&](auto& x, auto& y) { return identical(x, y, line_offset); });
}

}  // namespace

TEST_CASE("each packed row has the cells and the lines that it has when it is parsed alone") {
  const std::vector<std::string> cells{"1", "'1'", "~", "''", "\"a\\0b\"", "é", "\n  2.5e3"};
  Random random(1);
  std::vector<std::string> rows;
  std::string text;
  for (int k = 0; k < 4000; ++k) {
    std::string row = "- [";
    for (auto n = random() % 6; n > 0; --n) row += cells[random() % cells.size()] + ",";
    text += rows.emplace_back(row + "]\n");
  }
  // An item that is no row makes the list an ordinary one again.
  const bool mixed = GENERATE(false, true);
  const Node list = detail::parse_yaml(mixed ? text + "- x\n" : text, "c");
  REQUIRE(list.kind == (mixed ? Node::Kind::list : Node::Kind::packed_rows));
  REQUIRE(list.length() == rows.size() + mixed);
  int lines = 0;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    REQUIRE(identical(list.item(k), detail::parse_yaml(rows[k], "c").items[0], lines));
    lines += static_cast<int>(std::count(rows[k].begin(), rows[k].end(), '\n'));
  }
  Node unpacked = list;
  unpacked.unpack();
  CHECK(to_yaml(unpacked) == to_yaml(list));
}

TEST_CASE("a fault in a long list of rows is reported at its line") {
  CHECK_THROWS_WITH(read_ring(ring_config("[0, 0, 1, x, 0]")), contains("config:3005: probab"));
  CHECK_THROWS_WITH(read_ring(ring_config("7")), contains("config:3005: a row is a list"));
  CHECK_THROWS_WITH(read_ring(ring_config("[17, 0, 1, 1, 0]")),
                    contains("config:22: probabilities of state 17, action 0 sum to 2"));
}

TEST_CASE("a long list of rows can be overridden, stored and compared") {
  const Experiment ring = read_ring(ring_config());
  const Experiment changed = read_ring(ring_config(), {"environment.transitions.2500.4=-1"});
  CHECK(ring.environment->model()->reward(2500) == 2500);
  CHECK(changed.environment->model()->reward(2500) == -1);

  const auto files = detail::resolved_config(ring);
  CHECK(detail::resolved_config(read_ring(files[0].bytes))[0].bytes == files[0].bytes);
  CHECK(detail::first_difference(files, detail::resolved_config(changed)).value_or("") ==
        "environment.transitions[2500][4] was 2500 and is now -1");
}

TEST_CASE("packed rows count towards the limit on what aliases copy") {
  std::string text = "a: &rows [";
  for (int k = 0; k < 50'000; ++k) text += "[1,2],";
  text += "]\n";
  CHECK(detail::parse_yaml(text, "c").items[0].length() == 50'000);
  CHECK_THROWS_WITH(detail::parse_yaml(text + "b: *rows", "c"), contains("c:2: anchors and"));
}

TEST_CASE("a bad entry of a large matrix is reported at its line") {
  std::string row = "[0";
  for (int column = 1; column < 120; ++column) row += ",0";
  std::string text = "matrices:\n-\n";
  for (int k = 0; k < 119; ++k) text += "  - " + row + "]\n";
  const testing::Scratch scratch;
  const auto certify_with = [&](const std::string& last) {
    return certify_matrix_file(scratch.write("m.yaml", text + "  - " + row + last), {});
  };
  CHECK_THROWS_WITH(certify_with(",\n    x]"), contains("m.yaml:123: matrices[0][119]"));
  CHECK_THROWS_WITH(certify_with(",0]"), contains("m.yaml:122: matrices[0][119]"));
}
