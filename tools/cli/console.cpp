#include "cli/console.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <system_error>

namespace qtarget::cli {
namespace {

constexpr std::string_view start_line_again = "\r\x1b[K";

/// A failure here has nowhere to be reported.
void to_stderr(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

std::string duration(double seconds) {
  const auto whole = static_cast<long long>(std::ceil(std::min(seconds, 1e12)));
  if (whole < 60) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  return fmt::format("{} h {:02} min", whole / 3600, whole / 60 % 60);
}

bool is_capable_terminal() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

}  // namespace

void print(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write to standard output");
  }
}

std::string progress_line(const Progress& progress) {
  constexpr int cells = 30;
  const double done = progress.done > 0 ? std::min(progress.done, 1.0) : 0;
  std::string bar;
  for (int cell = 1; cell <= cells; ++cell) bar += cell <= done * cells ? "█" : "░";
  const bool known = progress.seconds_left >= 0;
  return fmt::format("{} {:3}%{}", bar, static_cast<int>(100 * done),
                     known ? "  " + duration(progress.seconds_left) + " left" : "");
}

Console::Console() : terminal_(is_capable_terminal()) {}

void Console::say(std::string_view line) {
  clear_progress();
  to_stderr(std::string(line) + "\n");
}

void Console::warn(const std::string& warning) {
  if (warned_.insert(warning).second) say("warning: " + warning);
}

void Console::warn(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) warn(warning);
}

void Console::show(const Progress& progress) {
  if (!terminal_) return;
  to_stderr(std::string(start_line_again) + progress_line(progress));
  bar_shown_ = true;
}

void Console::clear_progress() {
  if (bar_shown_) to_stderr(start_line_again);
  bar_shown_ = false;
}

}  // namespace qtarget::cli
