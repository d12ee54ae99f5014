#include "cli/init.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cli/console.hpp"
#include "core/suggest.hpp"
#include "io/files.hpp"
#include "qtarget/error.hpp"
#include "results/layout.hpp"

namespace qtarget::cli {
namespace {

using std::filesystem::path;

struct File {
  path name;  ///< Under configs/.
  std::string_view text;
};

std::vector<File> shipped_files() {
  return {
#include "examples.inc"
  };
}

/// The configs by folder, with those at the top of configs/ first.
std::vector<File> examples() {
  std::vector<File> files = shipped_files();
  std::erase_if(files, [](const File& file) { return file.name.extension() != ".yaml"; });
  std::stable_sort(files.begin(), files.end(), [](const File& a, const File& b) {
    return a.name.parent_path() < b.name.parent_path();
  });
  return files;
}

std::string name_of(const File& example) { return path(example.name).replace_extension(); }

/// The first sentence of the comment that a config begins with.
std::string opening_of(std::string_view text) {
  std::string comment;
  while (text.starts_with("# ")) {
    const std::string_view line = text.substr(0, text.find('\n'));
    comment += line.substr(1);
    text.remove_prefix(std::min(text.size(), line.size() + 1));
  }
  return comment.empty() ? "" : comment.substr(1, comment.find(". "));
}

std::string example_list() {
  std::string text;
  path folder;
  for (const File& example : examples()) {
    if (folder != example.name.parent_path()) {
      folder = example.name.parent_path();
      text += "\n" + folder.string() + "/\n";
    }
    text += detail::wrapped(fmt::format("  {:<23} ", example.name.stem().string()),
                            opening_of(example.text));
  }
  return text;
}

/// The example of that name. If the name has no folder, it is the first example with that file
/// name.
File example_called(const std::string& name) {
  std::vector<std::string> known;
  for (const File& example : examples()) {
    const path& file = example.name;
    for (const path& spelling : {path(name), path(name + ".yaml")}) {
      if (spelling == file || spelling == file.filename()) return example;
    }
    known.push_back(name.find('/') == std::string::npos ? file.stem().string() : name_of(example));
  }
  throw InputError(detail::unknown_name("example", name, known) + " (see `qtarget init --list`)");
}

/// The command to suggest for running an example.
const char* command_for(const File& example) {
  if (example.text.find("\nmatrices:") != std::string_view::npos) return "certify --matrices";
  if (example.text.find("epsilon_greedy") != std::string_view::npos) return "train";
  return example.name.parent_path() == "stability" ? "certify" : "compare";
}

/// The config under its new name, and beside it the tables that it names.
std::vector<File> files_to_write(const File& config, const path& target) {
  std::vector<File> files{{target, config.text}};
  for (const File& file : shipped_files()) {
    const path name = file.name.filename();
    if (name.extension() == ".csv" && file.name.parent_path() == config.name.parent_path() &&
        config.text.find(name.string()) != std::string_view::npos) {
      files.push_back({target.parent_path() / name, file.text});
    }
  }
  return files;
}

}  // namespace

void init(const Request& request) {
  if (request.list) return print(example_list());
  const File config = example_called(request.subject.empty() ? "quickstart" : request.subject);
  if (request.out == "-") return print(config.text);

  path target = request.out;
  if (!target.has_filename() || is_directory(target)) target /= config.name.filename();
  const std::vector<File> files = files_to_write(config, target);
  for (const File& file : files) {
    if (exists(file.name) && !request.overwrite) {
      throw InputError(file.name.string() +
                       " exists already; give another name with --out, or pass --overwrite");
    }
  }
  if (target.has_parent_path()) create_directories(target.parent_path());
  for (const File& file : files) {
    detail::write_file(file.name, file.text);
    print("Wrote " + file.name.string() + "\n");
  }
  print(fmt::format("Try: qtarget {} {}\n", command_for(config), target.string()));
}

}  // namespace qtarget::cli
