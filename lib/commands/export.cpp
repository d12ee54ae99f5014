// The `export` command, which writes a problem as CSV tables with a config that reads them.
#include "qtarget/export.hpp"

#include <fmt/format.h>

#include "config/error_location.hpp"
#include "config/resolved.hpp"
#include "core/limits.hpp"
#include "io/files.hpp"
#include "io/node.hpp"
#include "io/problem_tables.hpp"
#include "problem/problem.hpp"
#include "sampling/dataset.hpp"

namespace qtarget {
namespace {

using namespace detail;
using Files = std::vector<Attachment>;

Node section(std::string type) {
  Node node = Node::map();
  node.set("type", Node::string(std::move(type)));
  return node;
}

/// Adds a file, and gives the value that names it.
Node attach(Files& files, std::string name, std::string bytes) {
  files.push_back({name, std::move(bytes)});
  return Node::string(std::move(name));
}

Node environment_section(const Model& model, Files& files) {
  Node node = section("table");
  node.set("transitions", attach(files, "transitions.csv", transitions_csv(model)));
  node.set("start", attach(files, "start.csv", start_csv(model)));
  return node;
}

/// Tabular features are exported by their type, since their table would be a large identity matrix.
Node features_section(const FeatureTable& features, const Labelling& labels, Files& files) {
  if (features.layout() == Layout::tabular) return section("tabular");
  constexpr double bytes_per_zero = 4, bytes_per_entry = 40;
  require_memory(bytes_per_zero * features.rows() * features.size() +
                     bytes_per_entry * static_cast<double>(features.entries()),
                 "features", "their table");
  Node node = section("matrix");
  node.set("rows", attach(files, "features.csv", features_csv(features, labels)));
  return node;
}

/// The data files, and then the config that names them.
Files exported_files(Experiment experiment, const Problem& problem) {
  const Population& sampled = problem.population();
  const Model& model = problem.model ? *problem.model : *sampled.model;
  const FeatureTable& features = problem.features ? *problem.features : *sampled.features;
  const Labelling labels{model.states(), model.actions(), model.names()};
  // Episodes and datasets are sampled from the exported model as they were from the original.
  const bool iid = !problem.model || std::holds_alternative<Iid>(experiment.run.sampling);

  experiment.origin.environment.reset();
  experiment.run.features = {};
  if (iid) experiment.run.sampling = Iid{};
  Files files = resolved_config(experiment);
  const Attachment resolved = std::move(files.front());
  files.erase(files.begin());

  Node config = parse_yaml(resolved.bytes, resolved.name);
  config.set("environment", environment_section(model, files));
  config.set("features", features_section(features, labels, files));
  if (!sampled.distribution.empty()) {
    Node name = attach(files, "distribution.csv", distribution_csv(sampled.distribution, labels));
    if (iid) config.set("sampling", section("iid")).set("distribution", std::move(name));
  }
  files.push_back({resolved.name, to_yaml(config)});
  return files;
}

void prepare_folder(const std::filesystem::path& folder, const Files& files, bool overwrite) {
  std::error_code error;
  for (const Attachment& file : files) {
    if (!overwrite && std::filesystem::exists(folder / file.name, error)) {
      throw InputError(fmt::format("{} exists already; choose another folder, or --overwrite",
                                   (folder / file.name).string()));
    }
  }
  std::filesystem::create_directories(folder, error);
  if (error) {
    throw InputError(
        fmt::format("cannot make the folder '{}': {}", folder.string(), error.message()));
  }
}

}  // namespace

Exported export_problem(const Experiment& experiment, const std::filesystem::path& folder,
                        bool overwrite) {
  return with_error_location(experiment.origin, [&] {
    const Problem problem(experiment);
    if (!problem.model && !problem.population().model) {
      throw InputError("environment",
                       "has no model to export; with `sampling: {type: dataset}` "
                       "its empirical model is exported");
    }
    Exported exported{.warnings = problem.warnings};
    if (!problem.model) {
      exported.warnings.emplace_back(
          "this is the dataset's empirical model. A pair that is not in the dataset has "
          "probability 0 and a placeholder outcome, so exact values on it mean little");
    }
    const Files files = exported_files(experiment, problem);
    prepare_folder(folder, files, overwrite);
    for (const Attachment& file : files) {
      exported.files.push_back(folder / file.name);
      write_file(exported.files.back(), file.bytes);
    }
    return exported;
  });
}

}  // namespace qtarget
