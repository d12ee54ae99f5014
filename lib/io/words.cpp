#include "io/words.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/scalars.hpp"
#include "io/text.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

/// The length of the white space character that begins a text that is not empty, or else 0.
std::size_t space_length(std::string_view text) {
  if (static_cast<unsigned char>(text[0]) < 0x80) return text[0] <= ' ' ? 1 : 0;
  for (const std::string_view space : white_space) {
    if (text.starts_with(space)) return space.size();
  }
  return 0;
}

}  // namespace

std::optional<double> parse_model_number(std::string_view word) {
  if (const auto value = parse_real(word)) return value;
  constexpr std::string_view minus = "\u2212";
  if (word.starts_with(minus)) return parse_real("-" + std::string(word.substr(minus.size())));
  const std::size_t slash = word.find('/');
  if (slash == word.npos) return std::nullopt;
  const auto top = parse_real(word.substr(0, slash)), bottom = parse_real(word.substr(slash + 1));
  return top && bottom && *bottom != 0 ? std::optional(*top / *bottom) : std::nullopt;
}

void WordReader::skip_space() {
  while (!rest_.empty()) {
    const char c = rest_[0];
    // A spreadsheet saves a comment in quotes if it has quotes or commas in it.
    const bool comment = c == '#' || rest_.starts_with("\"#");
    const std::size_t length =
        comment ? std::min(rest_.find_first_of("\r\n"), rest_.size()) : space_length(rest_);
    if (length == 0) return;
    rest_.remove_prefix(length);
    line_of_rest_ += c == '\n' || (c == '\r' && !rest_.starts_with('\n'));
  }
}

std::string_view WordReader::next() {
  skip_space();
  if (rest_.empty()) return {};
  line_ = line_of_rest_;
  const auto is_mark = [this](char c) { return punctuation_ && (c == ':' || c == '*'); };
  std::size_t size = 1;
  while (size < rest_.size() && !is_mark(rest_[0]) && !is_mark(rest_[size]) && rest_[size] != '#' &&
         space_length(rest_.substr(size)) == 0) {
    ++size;
  }
  const std::string_view word = rest_.substr(0, size);
  rest_.remove_prefix(size);
  return word;
}

bool WordReader::skip(char mark) {
  skip_space();
  if (!rest_.starts_with(mark)) return false;
  rest_.remove_prefix(1);
  return true;
}

bool WordReader::next_line(std::vector<std::string_view>& words) {
  words.clear();
  for (skip_space(); !rest_.empty() && (words.empty() || line_of_rest_ == line_); skip_space()) {
    words.push_back(next());
  }
  return !words.empty();
}

std::string WordReader::place(std::size_t line) const { return fmt::format("{}:{}", name_, line); }

void WordReader::fail(std::string_view cause) const {
  throw InputError(fmt::format("{}: {}", place(), cause));
}

Count WordReader::whole(std::string_view word, std::string_view what) const {
  const auto value = parse_whole_label(word);
  if (value && *value >= 0) return *value;
  const bool digits = !word.empty() && std::all_of(word.begin(), word.end(), is_digit);
  fail(fmt::format("{} '{}' is {}", what, excerpt(word),
                   digits ? "too large" : "not one of 0, 1, 2, ..."));
}

double WordReader::number(std::string_view word, std::string_view what) const {
  if (const auto value = parse_model_number(word); value && !std::isnan(*value)) return *value;
  std::string_view advice;
  if (word.find(',') != word.npos) advice = "; write decimals with a point, and spaces between";
  if (word.starts_with('[')) advice = "; a model with intervals cannot be read";
  fail(fmt::format("{} '{}' is not a number{}", what, excerpt(word), advice));
}

double WordReader::probability(std::string_view word) const {
  const double value = number(word, "probability");
  if (value >= 0 && value < infinity) return value;
  fail(fmt::format("probability {} is {}", value, value < 0 ? "negative" : "not finite"));
}

double WordReader::reward(std::string_view word, bool cost) const {
  const std::string_view what = cost ? "cost" : "reward";
  const double value = cost ? 0 - number(word, what) : number(word, what);
  if (value == infinity) fail(fmt::format("{} '{}' is not a finite number", what, excerpt(word)));
  return value;
}

}  // namespace qtarget::detail
