#include "cli/out_folder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "core/suggest.hpp"

namespace qtarget::cli {
namespace {

namespace fs = std::filesystem;

constexpr const char* results = "results";

/// The highest number that follows `prefix` in a name under results/, or 0.
unsigned latest_number(const std::string& prefix) {
  unsigned latest = 0;
  std::error_code absent;
  for (const auto& entry : fs::directory_iterator(results, absent)) {
    const std::string name = entry.path().filename().string();
    if (!name.starts_with(prefix)) continue;
    unsigned number = 0;
    const char* end = name.data() + name.size();
    if (std::from_chars(name.data() + prefix.size(), end, number).ptr == end) {
      latest = std::max(latest, number);
    }
  }
  return latest;
}

std::string shell_word(const std::string& word) {
  constexpr std::string_view harmless =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:@%";
  if (!word.empty() && word.find_first_not_of(harmless) == std::string::npos) return word;
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return quoted + "'";
}

}  // namespace

OutFolder::OutFolder(const Request& request, bool needed) : path_(request.out) {
  if (!path_.empty() || (request.json && !needed)) return;
  fs::path input = request.matrices.empty() ? request.subject : request.matrices;
  if (is_directory(input)) input = canonical(input);  // So that "." and "study/" have names.
  const std::string prefix = fmt::format("{}-{}-", input.stem().string(), request.command);
  const auto numbered = [&](unsigned n) {
    return fs::path(results) / fmt::format("{}{:03}", prefix, n);
  };
  unsigned number = latest_number(prefix);
  if (!request.resume || number == 0) {
    fs::create_directories(results);
    // Creating a folder is atomic, so two runs that start at the same moment get different numbers.
    while (!fs::create_directory(numbered(++number))) continue;
    made_ = true;
  }
  path_ = numbered(number);
}

OutFolder::~OutFolder() {
  if (!made_) return;
  std::error_code not_empty;
  if (fs::remove(path_, not_empty)) fs::remove(results, not_empty);
}

std::string resume_command(const Request& request, const fs::path& folder) {
  std::vector<std::string> words;
  for (const std::string& word : request.words) {
    if (word != "--overwrite" && word != "--resume") words.push_back(shell_word(word));
  }
  if (request.out.empty()) words.push_back("--out " + shell_word(folder.string()));
  return detail::joined(words, " ") + " --resume";
}

}  // namespace qtarget::cli
