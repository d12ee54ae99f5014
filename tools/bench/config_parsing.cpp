// Measures the time and the peak memory of reading the largest config that is allowed, beside
// yaml-cpp's parser with an event handler that does nothing.
//
// The config is a table of transitions whose cells are as short as they can be, which is the worst
// case. Each measurement is a process of its own, so that its peak is not that of an earlier one.
#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <sstream>
#include <stdexcept>

#include "io/node.hpp"
#include "io/yaml_syntax.hpp"
#include "qtarget/qtarget.hpp"

namespace {

/// The text before the rows, around each of them, and after them.
struct Style {
  std::string_view name, head, row_prefix, separator, tail;
};

constexpr Style styles[] = {
    {"block", "gamma: 0.9\nenvironment:\n type: table\n transitions:\n", " - ", "\n", "\n"},
    {"flow", "gamma: 0.9\nenvironment: {type: table, transitions: [", "", ",", "]}\n"},
    {"flow, own line", "gamma: 0.9\nenvironment:\n type: table\n transitions:\n  [", "", ",", "]"},
    {"JSON", R"({"gamma":0.9,"environment":{"type":"table","transitions":[)", "", ",", "]}}"}};

/// A model with one pair, whose probability is all in the first row.
std::string config_in(const Style& style) {
  const auto largest = static_cast<std::size_t>(qtarget::detail::largest_config);
  const std::string row = fmt::format("{}{}[0,0,0,0,0,0]", style.separator, style.row_prefix);
  std::string text = fmt::format("{}{}[0,0,0,1,0,0]", style.head, style.row_prefix);
  text.reserve(largest);
  while (text.size() + row.size() + style.tail.size() <= largest) text += row;
  text += style.tail;
  return text;
}

class EmptyHandler : public YAML::EventHandler {
  using Mark = const YAML::Mark&;
  using Text = const std::string&;

  void OnDocumentStart(Mark) override {}
  void OnDocumentEnd() override {}
  void OnNull(Mark, YAML::anchor_t) override {}
  void OnAlias(Mark, YAML::anchor_t) override {}
  void OnScalar(Mark, Text, YAML::anchor_t, Text) override {}
  void OnSequenceStart(Mark, Text, YAML::anchor_t, YAML::EmitterStyle::value) override {}
  void OnSequenceEnd() override {}
  void OnMapStart(Mark, Text, YAML::anchor_t, YAML::EmitterStyle::value) override {}
  void OnMapEnd() override {}
};

void parse_with_empty_handler(std::string text) {
  std::istringstream stream(std::move(text));
  EmptyHandler handler;
  YAML::Parser(stream).HandleNextDocument(handler);
}

void build_tree(std::string text) { qtarget::detail::parse_yaml(std::move(text), "config"); }

void build_model(std::string text) {
  qtarget::parse_config(std::move(text), qtarget::builtin_registry());
}

double seconds(timeval time) {
  return static_cast<double>(time.tv_sec) + 1e-6 * static_cast<double>(time.tv_usec);
}

/// The least processor time of three runs, and their peak resident memory.
std::string measure(const Style& style, void (*read)(std::string)) {
  double least = qtarget::infinity, peak_kib = 0;
  for (int run = 0; run < 3; ++run) {
    const pid_t child = fork();
    if (child == 0) {
      read(config_in(style));
      _exit(0);
    }
    int status = 0;
    rusage usage{};
    if (child < 0 || wait4(child, &status, 0, &usage) != child || status != 0) {
      throw std::runtime_error("a measurement failed");
    }
    least = std::min(least, seconds(usage.ru_utime) + seconds(usage.ru_stime));
    peak_kib = std::max(peak_kib, static_cast<double>(usage.ru_maxrss));
  }
  return fmt::format("{:.2f} s, {:.0f} MiB", least, peak_kib / 1024);
}

}  // namespace

int main() try {
  fmt::print("| style | yaml-cpp alone | to the tree | to the model |\n");
  for (const Style& style : styles) {
    fmt::print("| {}", style.name);
    for (const auto read : {parse_with_empty_handler, build_tree, build_model}) {
      fmt::print(" | {}", measure(style, read));
    }
    fmt::print(" |\n");
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
