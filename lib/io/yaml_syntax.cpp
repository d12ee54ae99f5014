#include "io/yaml_syntax.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "io/text.hpp"
#include "io/yaml_masks.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

std::string with_line_feeds(std::string_view text) {
  std::string result;
  result.reserve(text.size() + 2);
  char previous = 0;
  for (const char c : text) {
    if (c != '\n' || previous != '\r') result += c == '\r' ? '\n' : c;
    previous = c;
  }
  if (!result.ends_with('\n')) result += '\n';
  return result;
}

/// Calls `visit(number, line)`. The text ends with a line feed, or else its last line is skipped.
template <class Visit>
void for_each_line(std::string_view text, Visit visit) {
  int number = 0;
  for (auto end = text.find('\n'); end != text.npos; end = text.find('\n')) {
    visit(++number, text.substr(0, end));
    text.remove_prefix(end + 1);
  }
}

std::string_view indentation(std::string_view line) {
  return line.substr(0, line.find_first_not_of(" \t"));
}

bool has(std::string_view text, std::string_view part) { return text.find(part) != text.npos; }

bool is_tabbed(std::string_view line) { return has(indentation(line), "\t"); }
bool has_no_break_space(std::string_view line) { return has(line, "\u00A0"); }
bool has_lone_quote(std::string_view line) {
  return std::count(line.begin(), line.end(), '"') % 2 == 1 ||
         std::count(line.begin(), line.end(), '\'') % 2 == 1;
}

/// The first line from `from` to `to` that satisfies the predicate and is not a comment.
std::optional<int> first_line_where(bool (*predicate)(std::string_view), std::string_view text,
                                    int from, int to) {
  std::optional<int> found;
  for_each_line(text, [&](int number, std::string_view line) {
    if (found || number < from || number > to || trimmed(line).starts_with('#')) return;
    if (predicate(line)) found = number;
  });
  return found;
}

/// Tracks which brackets are open, without parsing. Those in comments, and in quotes that close on
/// the same line, do not count.
class BracketTracker {
 public:
  void read(int number, std::string_view line) {
    char previous = ' ';
    for (std::size_t i = 0; i < line.size() && !too_deep(); previous = line[i++]) {
      const char c = line[i];
      if (c == '#' && (previous == ' ' || previous == '\t')) return;
      if (c == '[' || c == '{') open_.push_back(number);
      if ((c == ']' || c == '}') && !open_.empty()) open_.pop_back();
      if ((c == '"' || c == '\'') && has(" \t[{,:", {&previous, 1})) {
        if (const auto end = line.find(c, i + 1); end != line.npos) i = end;
      }
    }
  }

  /// This count can be too high, since a block of text may hold brackets too. So it stops only
  /// nesting far beyond the limit, and the tree's builder enforces the limit itself.
  bool too_deep() const { return std::ssize(open_) > most_open; }
  int last_unclosed(int otherwise) const { return open_.empty() ? otherwise : open_.back(); }

 private:
  static constexpr int most_open = 16 * deepest_nesting;

  std::vector<int> open_;  ///< The line of each open bracket.
};

/// Whether the line may end with the header of a block scalar, such as "|" or ">-".
bool may_open_block_scalar(std::string_view line) {
  for (auto at = line.find_first_of("|>"); at != line.npos; at = line.find_first_of("|>", at + 1)) {
    const auto next = line.find_first_not_of("+-0123456789 \t", at + 1);
    if (next == line.npos || line[next] == '#') return true;
  }
  return false;
}

std::string in_plain_words(std::string_view parser_message) {
  constexpr std::pair<std::string_view, std::string_view> words[] = {
      {"illegal map value",
       "unexpected ':'; line this key up with its neighbours, put a space after the colon on the "
       "line above, or quote a value that holds ': '"},
      {"end of map flow", "expected ',' or '}' here"},
      {"end of sequence flow", "expected ',' or ']' here"},
      {"end of map", "expected 'key: value' here, lined up with the keys above"},
      {"end of sequence", "expected '- ' here, lined up with the items above"},
      {"illegal block entry", "a list item, '- ', must begin its own line, outside any brackets"},
      {"illegal flow end", "this bracket closes nothing that is open"},
      {"unknown escape", R"(a backslash in "..." begins an escape; use '...' for a Windows path)"},
      {"hex number", R"(a backslash in "..." begins an escape; use '...' for a Windows path)"},
      {"invalid unicode", "this escape is no character; it may be half of a surrogate pair"},
      {"anchor is not defined", "this alias, *name, has no anchor, &name, above it"},
      {"unknown token", "a value cannot begin with this character; put it in quotes"}};
  for (const auto& [theirs, ours] : words) {
    if (has(parser_message, theirs)) return std::string(ours);
  }
  // yaml-cpp may quote a part of the text that holds a mask, which is not valid UTF-8.
  return is_utf8(parser_message) ? "not valid YAML: " + excerpt(parser_message) : "not valid YAML";
}

}  // namespace

std::string prepare_yaml(std::string_view bytes, const std::string& origin) {
  std::string storage;
  std::string text;
  BracketTracker brackets;
  for_each_line(with_line_feeds(decode(bytes, origin, storage)),
                [&](int number, std::string_view line) {
                  const auto refuse = [&](std::string_view cause) {
                    throw InputError(fmt::format("{}:{}: {}", origin, number, cause));
                  };
                  for (const char c : line) {
                    if (is_control(c) && c != '\t')
                      refuse(fmt::format("remove the control character {:#04x}", +c));
                  }
                  const std::string_view content = line.substr(indentation(line).size());
                  if (content.starts_with("\u00A0") && !trimmed(content).empty()) {
                    refuse("this line is indented with no-break spaces; type ordinary ones");
                  }
                  // Nesting is checked here too, because yaml-cpp scans all the way to the closing
                  // bracket before it reports the opening one.
                  brackets.read(number, line);
                  if (brackets.too_deep())
                    refuse(fmt::format("nested deeper than {} levels", deepest_nesting));
                  // YAML allows a tab before a comment or on an empty line, but yaml-cpp does not.
                  const bool tabbed_comment = content.starts_with('#') && is_tabbed(line);
                  if (!trimmed(line).empty()) text += masked_line(tabbed_comment ? content : line);
                  text += '\n';
                });
  // If the text ends with a line feed, yaml-cpp accepts a quote that is never closed. An empty
  // comment at the end makes that an error.
  return text += '#';
}

std::string with_value_hints(std::string_view text) {
  std::string hinted;
  hinted.reserve(text.size() + 1);
  bool at_start = true, after_key = false;
  // Within a block scalar a tab would be part of the text. Only a parser can tell where one ends,
  // so there are no hints after the first.
  bool after_block_scalar = false;
  for_each_line(text, [&](int, std::string_view line) {
    std::string_view indent = indentation(line);
    const std::string_view content = line.substr(indent.size());
    const bool opens = content.starts_with('[') || content.starts_with('{');
    if (opens && !after_block_scalar && (at_start || (after_key && !indent.empty()))) {
      // The tab replaces the last space, so that the bracket stays in its column.
      if (!indent.empty()) indent.remove_suffix(1);
      hinted.append(indent).append("\t").append(content);
    } else {
      hinted += line;
    }
    hinted += '\n';
    if (content.empty() || content.starts_with('#')) return;
    at_start = at_start && line == "---";
    after_key = trimmed(content).ends_with(':');
    after_block_scalar = after_block_scalar || may_open_block_scalar(content);
  });
  hinted += text.substr(text.rfind('\n') + 1);
  return hinted;
}

std::string explain_yaml_error(std::string_view text, const std::string& origin,
                               std::string_view parser_message, int line, int last_good_line) {
  int lines = 0;
  BracketTracker brackets;
  for_each_line(
      text, [&](int number, std::string_view content) { brackets.read(lines = number, content); });
  const auto at = [&](int number, std::string_view cause) {
    return fmt::format("{}:{}: {}", origin, std::clamp(number, 1, lines), cause);
  };
  const auto find_line = [&](bool (*shows_fault)(std::string_view)) {
    return first_line_where(shows_fault, text, last_good_line, line);
  };
  if (has(parser_message, "EOF in scalar") || has(parser_message, "indicator in scalar")) {
    return at(find_line(has_lone_quote).value_or(last_good_line), "this quote is never closed");
  }
  const int opened = brackets.last_unclosed(line + 1);
  if (opened <= line && (has(parser_message, "flow") || has(parser_message, "block entry"))) {
    return at(opened, "a bracket on this line is never closed");
  }
  if (const auto found = find_line(is_tabbed)) {
    return at(*found, "this line is indented with a tab; YAML needs spaces");
  }
  if (const auto found = find_line(has_no_break_space)) {
    return at(*found, "this line has a no-break space; type an ordinary one");
  }
  return at(line, in_plain_words(parser_message));
}

}  // namespace qtarget::detail
