#include "results/folder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "io/files.hpp"
#include "io/problem_tables.hpp"
#include "qtarget/error.hpp"
#include "results/formats.hpp"

namespace qtarget {
namespace {

using std::filesystem::path;
using FileNames = std::vector<std::string>;

constexpr const char* summary_name = "summary.json";
constexpr const char* curves_name = "curves.csv";
constexpr const char* episodes_name = "episodes.csv";
constexpr const char* weights_name = "weights.csv";
constexpr const char* report_name = "report.html";
/// This file lists the result's other files, so that they can be told from a user's own.
constexpr const char* contents_name = "contents.txt";

/// Calls `visit(file name, witness)` for each certificate of a result, const or not.
void each_witness(auto& result, const auto& visit) {
  if (result.certificate) visit("witness.json", result.certificate->witness);
  for (std::size_t i = 0; i < result.agents.size(); ++i) {
    auto& agent = result.agents[i];
    if (agent.certificate) visit(fmt::format("witness-{}.json", i), agent.certificate->witness);
    if (agent.pathwise) visit(fmt::format("witness-{}-pathwise.json", i), agent.pathwise->witness);
  }
}

/// Each agent's mean over the seeds, or its twin's where it was not sampled; without agents, θ*.
std::vector<detail::NamedWeights> final_weights(const Result& result) {
  std::vector<detail::NamedWeights> weights;
  for (const AgentResult& agent : result.agents) {
    if (agent.sampled) {
      weights.push_back({agent.name, agent.sampled->theta_mean});
    } else if (agent.reference) {
      weights.push_back({agent.name, agent.reference->theta});
    }
  }
  if (result.agents.empty() && result.fixed_point) {
    weights.push_back({"fixed point", result.fixed_point->theta});
  }
  std::erase_if(weights, [](const auto& named) { return named.theta.empty(); });
  return weights;
}

std::optional<detail::Labelling> tabular_labels(const std::optional<ProblemSummary>& problem) {
  if (!problem || !problem->tabular || !problem->states) return std::nullopt;
  return detail::Labelling{static_cast<Index>(*problem->states),
                           static_cast<Index>(problem->actions),
                           {problem->state_names, problem->action_names}};
}

/// Whether some agent of the result, or of one of its problems, meets the condition.
bool has_agent(const Result& result, bool (*condition)(const AgentResult&)) {
  return std::ranges::any_of(result.agents, condition) ||
         std::ranges::any_of(result.problems,
                             [&](const Result& x) { return has_agent(x, condition); });
}

/// The files that are made from the result's fields, other than the summary.
std::vector<Attachment> derived_files(const Result& result) {
  std::vector<Attachment> files;
  if (has_agent(result, [](const AgentResult& a) { return a.reference || a.sampled; })) {
    files.push_back({curves_name, result.curves_csv()});
  }
  if (has_agent(result, [](const AgentResult& a) { return !a.episodes.empty(); })) {
    files.push_back({episodes_name, result.episodes_csv()});
  }
  if (const auto weights = final_weights(result); !weights.empty()) {
    files.push_back({weights_name, weights_csv(weights, tabular_labels(result.problem))});
  }
  files.push_back({report_name, result.report_html()});
  each_witness(result, [&](const std::string& name, const std::string& witness) {
    if (!witness.empty()) files.push_back({name, witness});
  });
  return files;
}

/// Whether the name is that of a visible file directly in the folder, and fits on one line.
bool is_plain_file_name(std::string_view name) {
  return !name.empty() && name[0] != '.' && name.find_first_of("/\n") == std::string_view::npos;
}

bool is_reserved(std::string_view name) {
  return name == summary_name || name == curves_name || name == weights_name ||
         name == report_name || name == contents_name;
}

FileNames listed_files(const path& folder) {
  FileNames names;
  if (!exists(folder / contents_name)) return names;
  std::istringstream lines(detail::read_file(folder / contents_name));
  for (std::string name; std::getline(lines, name);) {
    if (is_plain_file_name(name) && is_regular_file(folder / name)) names.push_back(name);
  }
  return names;
}

/// Throws InputError if writing the file would replace one with different contents.
void require_absent_or_equal(const path& folder, const Attachment& file) {
  if (exists(folder / file.name) && detail::read_file(folder / file.name) != file.bytes) {
    throw InputError(fmt::format("{} exists already; choose another folder, or pass --overwrite",
                                 (folder / file.name).string()));
  }
}

}  // namespace

void detail::require_no_result(const path& folder) {
  if (exists(folder) && !is_directory(folder)) {
    throw InputError(folder.string() + " is a file; results need a folder");
  }
  if (exists(folder / summary_name)) {
    throw InputError(folder.string() +
                     " holds a result already; choose another folder, or pass --overwrite");
  }
}

void Result::save(const path& folder, bool overwrite) const {
  if (!overwrite) detail::require_no_result(folder);
  const std::vector<Attachment> derived = derived_files(*this);
  std::vector<const Attachment*> files;
  for (const Attachment& file : derived) files.push_back(&file);
  for (const Attachment& file : attachments) {
    if (!is_plain_file_name(file.name) || is_reserved(file.name)) {
      throw InputError(fmt::format("an attachment cannot be called '{}'", file.name));
    }
    files.push_back(&file);
  }
  std::string contents;
  for (const Attachment* file : files) {
    if (!overwrite) require_absent_or_equal(folder, *file);
    contents += file->name + "\n";
  }

  // The summary marks a finished result. It is removed first and written last, so that a save that
  // is interrupted never leaves a mixture that looks finished.
  create_directories(folder);
  detail::remove_file(folder / summary_name);
  for (const std::string& name : overwrite ? listed_files(folder) : FileNames()) {
    if (std::none_of(files.begin(), files.end(), [&](auto* file) { return file->name == name; })) {
      remove(folder / name);
    }
  }
  detail::write_file(folder / contents_name, contents);
  for (const Attachment* file : files) detail::write_file(folder / file->name, file->bytes);
  detail::write_file(folder / summary_name, summary_json());
}

Result Result::load(const path& folder) {
  const path summary = folder / summary_name, curves = folder / curves_name;
  if (std::error_code error; !exists(summary, error)) {
    throw InputError(fmt::format("{} is no folder with a finished result: it has no {}",
                                 folder.string(), summary_name));
  }
  Result result = detail::parse_summary(detail::read_file(summary), summary.string());
  if (exists(curves)) detail::parse_curves(detail::read_file(curves), curves.string(), result);

  FileNames others = listed_files(folder);
  std::erase_if(others, is_reserved);
  // A result of release 0.1.0 may have a user's attachment of this name.
  if (const path file = folder / episodes_name; std::ranges::count(others, episodes_name) > 0) {
    if (const std::string text = detail::read_file(file);
        text.starts_with("agent,type,episode,") || !result.problems.empty()) {
      detail::parse_episodes(text, file.string(), result);
      std::erase(others, episodes_name);
    }
  }
  each_witness(result, [&](const std::string& name, std::string& witness) {
    if (std::erase(others, name) > 0) witness = detail::read_file(folder / name);
  });
  for (const std::string& name : others) {
    result.attachments.push_back({name, detail::read_file(folder / name)});
  }
  return result;
}

}  // namespace qtarget
