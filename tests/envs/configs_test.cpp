#include <algorithm>
#include <filesystem>
#include <set>

#include "mdp/exact_values.hpp"
#include "qtarget/qtarget.hpp"
#include "support/catch.hpp"

using namespace qtarget;

namespace {

const std::filesystem::path folder = QTARGET_SOURCE_DIR "/configs/environments";

Experiment shipped(const std::string& name) {
  return load_config(folder / (name + ".yaml"), builtin_registry());
}

std::vector<double> optimal_values(const Experiment& experiment) {
  const Model& model = *experiment.environment->model();
  const std::vector<double> q = detail::optimal_q(model, experiment.run.gamma).value();
  std::vector<double> values;
  for (auto row = q.begin(); row != q.end(); row += model.actions()) {
    values.push_back(*std::max_element(row, row + model.actions()));
  }
  return values;
}

double optimal_start_value(const std::string& name) {
  const Experiment experiment = shipped(name);
  Random random(0);
  return optimal_values(experiment)[experiment.environment->reset(random).index()];
}

void check_values(const std::string& name, const std::vector<double>& published, double margin) {
  const std::vector<double> values = optimal_values(shipped(name));
  REQUIRE(values.size() == published.size());
  for (std::size_t s = 0; s < values.size(); ++s) CHECK(values[s] == near(published[s], margin));
}

void check_conformance(const Environment& environment) {
  for (const Finding& finding : check_environment(environment, {.samples = 200'000}).findings) {
    INFO(finding.name << ": " << finding.detail);
    const bool needs_model = finding.name == "transitions" || finding.name == "starts";
    CHECK(name_of(finding.status) == (needs_model && !environment.model() ? "skipped" : "passed"));
  }
}

}  // namespace

TEST_CASE("the 5×5 config gives Sutton and Barto's optimal values") {
  check_values("sutton_barto_5x5", {22.0, 24.4, 22.0, 19.4, 17.5,  //
                                    19.8, 22.0, 19.8, 17.8, 16.0,  //
                                    17.8, 19.8, 17.8, 16.0, 14.4,  //
                                    16.0, 17.8, 16.0, 14.4, 13.0,  //
                                    14.4, 16.0, 14.4, 13.0, 11.7},
               0.05);
}

TEST_CASE("the 4×3 config gives Russell and Norvig's utilities") {
  check_values("russell_norvig", {0.812, 0.868, 0.918, 0.762, 0.660, 0.705, 0.655, 0.611, 0.388},
               0.0005);
}

TEST_CASE("the frozen lakes and cliff walks have the start values of Gymnasium's tables") {
  CHECK(optimal_start_value("frozen_lake_4x4") == near(0.5420259, 5e-8));
  CHECK(optimal_start_value("frozen_lake_8x8") == near(0.4146404, 5e-8));
  CHECK(optimal_start_value("cliff_walking") == near(-12.2478977, 5e-8));
  CHECK(optimal_start_value("cliff_walking_slippery") == near(-46.3526722, 5e-8));
}

TEST_CASE("the windy grid's shortest path has 15 steps") {
  CHECK(optimal_start_value("windy_grid") == near(-15, 1e-9));
}

TEST_CASE("four rooms has 104 cells, the goal among them, and the goal is reached from each") {
  const std::vector<double> values = optimal_values(shipped("four_rooms"));
  CHECK(values.size() == 103);
  CHECK(*std::min_element(values.begin(), values.end()) > 0);
}

TEST_CASE("every built-in environment passes the check, as shipped or else at its defaults") {
  std::set<std::string_view> checked;
  for (const auto& file : std::filesystem::directory_iterator(folder)) {
    if (file.path().extension() != ".yaml") continue;
    INFO(file.path());
    const Experiment experiment = shipped(file.path().stem());
    check_conformance(*experiment.environment);
    checked.insert(experiment.origin.environment->type());
  }
  const Registry registry = builtin_registry();
  for (const auto& builtin : registry.environments()) {
    INFO(builtin.options.type());
    if (!checked.contains(builtin.options.type()))
      check_conformance(*builtin.build(builtin.options));
  }
}
