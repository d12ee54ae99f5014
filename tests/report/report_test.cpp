// Opens reports in headless Chromium, with probe.js in them.
#include "results/report.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <sstream>

#include "io/files.hpp"
#include "qtarget/qtarget.hpp"
#include "results/formats.hpp"
#include "statistics/moments.hpp"
#include "support/catch.hpp"

using namespace qtarget;

namespace {

using Lines = std::vector<std::string>;

/// What the probe saw of a page.
class Visit {
 public:
  explicit Visit(std::string page) {
    // The policy makes any request fail, and tells the probe of it.
    page.insert(
        page.find("<title>"),
        R"(<meta http-equiv="Content-Security-Policy" content="default-src 'unsafe-inline' data:">)"
        "<script>" +
            detail::read_file(QTARGET_SOURCE_DIR "/tests/report/probe.js") + "</script>");
    const auto folder =
        std::filesystem::temp_directory_path() / ("qtarget-report-" + std::to_string(getpid()));
    std::filesystem::create_directories(folder);
    detail::write_file(folder / "report.html", page);
    const int status = std::system(
        fmt::format("cd '{}' && chromium --headless --no-sandbox --disable-gpu "
                    "--disable-background-networking --host-resolver-rules='MAP * ~NOTFOUND' "
                    "--user-data-dir=profile --window-size=1300,900 --timeout=60000 "
                    "--dump-dom \"file://$PWD/report.html\" >seen 2>log",
                    folder.string())
            .c_str());
    seen_ = detail::read_file(folder / "seen");
    INFO("tools/setup test installs chromium\n" << detail::read_file(folder / "log"));
    std::error_code still_in_use;
    std::filesystem::remove_all(folder, still_in_use);
    REQUIRE(status == 0);
    REQUIRE_THAT(seen_, contains("<html lang=\"en\">visited\n"));
  }

  Lines all(const std::string& kind) const {
    Lines found;
    std::istringstream lines(seen_);
    for (std::string line; std::getline(lines, line);) {
      if (line.starts_with(kind + ": ")) found.push_back(line.substr(kind.size() + 2));
    }
    return found;
  }
  const std::string& text() const { return seen_; }

 private:
  std::string seen_;
};

/// Opens a report, which must have no fault and just these figures, and returns its text.
std::string shows(const Result& result, const Lines& figures) {
  const Visit visit(result.report_html());
  const Lines faults = visit.all("fault");
  CAPTURE(faults);
  CHECK(faults.empty());
  CHECK(visit.all("figure") == figures);
  CHECK(visit.all("download") == Lines{"PNG"});
  return visit.text();
}

Experiment config(const std::string& text) { return parse_config(text, builtin_registry()); }

const std::string garnet = R"(
environment: {type: garnet, states: 6, actions: 2, branching: 2}
gamma: 0.7
features: {type: random, size: 3}
run: {samples: 2000, seeds: 4, records: 20}
)";

}  // namespace

TEST_CASE("a comparison on a map has every figure, and a hostile name stays text") {
  const Result result = compare(config(R"(
environment: {type: gridworld, map: [S..G, ".#.H"], slip: 0.1}
gamma: 0.9
agents:
  - {type: dlql, name: "</script><b>x"}
  - {type: polyak, name: "=1+1"}
  - {type: periodic, name: "<!-- {data} \"", period: 5}
run: {samples: 4000, seeds: 4, records: 20}
)"));
  const std::string text =
      shows(result, {"error", "ratio", "bellman-error", "value-error", "ranking", "split",
                     "split-curves", "q-error", "policy-value", "certificates", "grid"});
  CHECK_THAT(text, contains("&lt;/script&gt;&lt;b&gt;x"));
  CHECK_THAT(text, contains("&lt;!-- {data} \""));
  CHECK_THAT(result.curves_csv(), contains("'=1+1") && !contains("\n=1+1") && !contains("\"=1+1"));
}

TEST_CASE("where G is badly conditioned, the weighted error is the first figure") {
  Result result = compare(config(R"(
environment: {type: table, transitions: [[0, 0, 1, 0.5, 1], [0, 0, 0, 0.5, 0], [1, 0, 0, 1, 2]]}
gamma: 0.5
features: {type: matrix, rows: [[0, 0, 1, 0], [1, 0, 0, 0.001]]}
agents: [{type: dlql, alpha: [0.01, 0.1]}]
run: {samples: 1000, seeds: 4, records: 20}
)"));
  for (AgentResult& agent : result.agents) agent.prediction = {.mse = 1, .note = "a doubt"};
  const std::string text =
      shows(result, {"weighted-error", "error", "ratio", "bellman-error", "value-error", "weights",
                     "ranking", "split", "sweep-alpha", "split-curves", "q-error", "certificates"});
  CHECK_THAT(text, contains("comes first because G is badly conditioned"));
  CHECK_THAT(text, contains("† For every agent, the prediction is in doubt: a doubt."));
}

TEST_CASE("a sweep of forty agents, some diverging, has a line and a heat map") {
  const Result result = train(config(garnet + R"(
agents:
  - {type: geometric, alpha: [0.01, 0.03, 0.1, 0.3, 1, 30], lambda: [0, 0.3, 0.6, 0.9, 0.95, 0.99]}
  - {type: dlql, alpha: [0.01, 0.1, 1, 30]}
)"));
  const std::string text =
      shows(result, {"error", "ratio", "bellman-error", "value-error", "weights", "ranking",
                     "sweep-alpha", "sweep-geometric", "q-error", "policy-value"});
  CHECK_THAT(text, contains("4 of 4"));
}

TEST_CASE("where there is no fixed point and every agent diverges, the weights' size is drawn") {
  // The one sampled pair bootstraps from the larger of ±2θ, and θ = 1 + 1.8|θ| has no solution.
  const Result result = compare(config(R"(
environment:
  type: table
  transitions: [[0, 0, 1, 1, 1], [0, 1, 1, 1, 0], [1, 0, 1, 1, 0], [1, 1, 1, 1, 0]]
gamma: 0.9
features: {type: matrix, rows: [[0, 0, 1], [0, 1, 0], [1, 0, 2], [1, 1, -2]]}
sampling: {type: iid, distribution: [[0, 0, 1]]}
agents: [{type: dlql, alpha: 0.1}, {type: polyak, alpha: 0.1}]
run: {samples: 2000, seeds: 2, records: 40}
)"));
  REQUIRE(result.fixed_point->status == FixedPointStatus::none);
  CHECK_THAT(shows(result, {"bellman-error", "value-error", "norm", "weights", "q-error",
                            "policy-value", "certificates"}),
             contains("No fixed point"));
}

TEST_CASE("without a model the returns are drawn") {
  shows(train(config(R"(
environment: {type: cart_pole}
gamma: 0.9
features: {type: tiles, tilings: 2, tiles: 2}
sampling: {type: trajectory, time_limit: 100}
agents: [{type: dlql}, {type: geometric}]
run: {samples: 2000, seeds: 3, records: 10, episodes: 2}
)")),
        {"ratio", "ranking", "policy-value", "policy-return", "episode-return", "norm"});
}

TEST_CASE("under a target policy the shared errors lead, and nothing is greedy or optimal") {
  const Experiment experiment = config(R"(
environment: {type: gridworld, map: [S..G, ".#.H"], slip: 0.1}
gamma: 0.9
target_policy: uniform
agents: [{type: dlql, ridge: [0, 0.1]}]
run: {samples: 2000, seeds: 4, records: 20}
)");
  const Result result = compare(experiment);
  const std::string page =
      shows(result, {"bellman-error", "value-error", "error", "ratio", "ranking", "split",
                     "sweep-ridge", "split-curves", "q-error", "certificates", "grid"});
  const std::string scores = detail::table(evaluate(experiment, result.fixed_point->theta));
  for (const std::string& text : {page, result.table(), scores}) {
    CHECK_THAT(text,
               contains("Q^π") && !contains("Q*") && !contains("greedy") && !contains("optim"));
  }
  CHECK_THAT(certify(experiment, {.seconds = 0.2}).table(),
             !contains("greedy") && !contains("policies"));
}

TEST_CASE("under ε-greedy the curves by episode lead") {
  shows(train(load_config(QTARGET_SOURCE_DIR "/configs/published/example_6_6.yaml",
                          builtin_registry(), {"run.seeds=4"})),
        {"episodes", "episode-steps", "norm", "q-error", "policy-value", "episode-return", "grid"});
}

TEST_CASE("an error that falls to the smallest double is drawn, and so is each rare record") {
  Result result = compare(config(garnet + "agents: dlql"));
  std::vector<Record>& curve = result.agents[0].curve;
  curve.resize(5000, curve.back());
  curve.back().mse = std::numeric_limits<double>::denorm_min();
  for (Record& record : curve) record.variance = unknown;
  for (const int k : {1001, 2002, 3003}) curve[k].variance = k;
  CHECK_THAT(result.report_html(), contains(",1001,") && contains(",2002,") && contains(",3003,"));
  shows(result, {"error", "bellman-error", "value-error", "weights", "split", "split-curves",
                 "q-error", "policy-value", "certificates"});
}

TEST_CASE("twins and certificates have reports of their own") {
  const Experiment sweep =
      config(garnet + "agents: [{type: averaged, alpha: 0.5, lambda: [0, 0.5, 1]}]");
  shows(solve(sweep), {"error", "bellman-error", "value-error", "weights", "sweep-lambda",
                       "policy-value", "jsr-lambda", "certificates"});
  shows(certify(sweep, {.seconds = 0.2}), {"jsr-lambda", "jsr-advice", "certificates"});
  shows({.command = "certify", .certificate = certify_matrices({{{0.5}}, {{-0.7}}})},
        {"certificates"});
}

TEST_CASE("without Chart.js a report links to it, and offline keeps its table and says why") {
  const Visit visit(detail::report_page(solve(config(garnet + "agents: [{type: pqvi}]")), ""));
  const Lines faults = visit.all("fault");
  REQUIRE_FALSE(faults.empty());
  for (const std::string& fault : faults) CHECK_THAT(fault, contains("cdn.jsdelivr.net"));
  CHECK_THAT(visit.text(), contains("without libjs-chart.js") && contains("twin's error"));
}

TEST_CASE("a tuned run and a run on many problems show their own tables") {
  Experiment experiment = config(garnet + "agents: [dlql, polyak]");
  experiment.run.rank_over = "area";
  const Visit tuned(tune(experiment).report_html());
  CHECK(tuned.all("fault").empty());
  CHECK(std::ranges::count(tuned.all("figure"), "tuning-alpha") == 1);
  CHECK_THAT(tuned.text(), contains("runs for each parameter searched") &&
                               contains("Mean scores over the run at"));

  const Visit many(tune(config(garnet + "agents: [dlql, polyak]\nproblems: 3")).report_html());
  CHECK(many.all("fault").empty());
  CHECK(many.all("figure") == Lines{"relative", "profile"});
  CHECK_THAT(many.text(), contains("3 garnet problems") && contains("interquartile mean"));
}

TEST_CASE(
    "agents that differ in lambda have a share of stable twins, for each part of the problems") {
  const Result result =
      solve(config(garnet + "agents: [{type: geometric, lambda: [0, 0.9, 0.99]}]\nproblems: "
                            "[{gamma: 0.5}, {gamma: 0.5, features.seed: 1}, {gamma: 0.9}, {gamma: "
                            "0.9, features.seed: 1}]"));
  CHECK_THAT(shows(result, {"stable-share"}), contains("certified, by gamma"));
}

TEST_CASE("the ratio of two agents has the interval of its paired seeds") {
  const Result result = train(config(garnet + "agents: [{type: dlql, alpha: [0.01, 0.02]}]"));
  const Record &base = result.agents[0].curve.back(), &other = result.agents[1].curve.back();
  detail::Moments deviations;
  for (std::size_t k = 0; k < 4; ++k)
    deviations.add(other.seed_scores.at(k) / other.mse - base.seed_scores.at(k) / base.mse);
  const double ratio = other.mse / base.mse, factor = std::exp(deviations.margin());

  const Visit visit(result.report_html());
  const Lines ends = visit.all("ratio ends");
  REQUIRE(ends.size() == 4);
  CHECK(std::stod(ends[1]) == near(ratio, 1e-4));
  CHECK(std::stod(ends[2]) == near(ratio / factor, 1e-4));
  CHECK(std::stod(ends[3]) == near(ratio * factor, 1e-4));
  CHECK_THAT(visit.text(), contains("A band is") && !contains("A twin shows"));
}

TEST_CASE("a caption does not speak of bands where one seed gives none") {
  Experiment experiment = config(garnet + "agents: [{type: dlql, alpha: [0.01, 0.02]}]");
  experiment.run.seeds = 1;
  CHECK_THAT(Visit(compare(experiment).report_html()).text(),
             contains("A twin shows") && !contains("A band") && !contains("A line is a 95%"));
}
