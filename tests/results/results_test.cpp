#include <cmath>
#include <sstream>

#include "io/problem_tables.hpp"
#include "qtarget/error.hpp"
#include "qtarget/random.hpp"
#include "results/fields.hpp"
#include "results/layout.hpp"
#include "support/catch.hpp"
#include "support/scratch.hpp"

using namespace qtarget;
using testing::contents_of;
using testing::files_in;
using testing::Scratch;

namespace {

const std::filesystem::path stored = QTARGET_SOURCE_DIR "/tests/results/format_1";

/// Gives each real of a struct any size at all, or leaves it unknown.
template <class Struct>
Struct scrambled(Random& random) {
  Struct value;
  detail::each_field(value, [&]<class Field>(const char*, Field& field) {
    if constexpr (std::same_as<Field, double>) {
      if (random.below(5) > 0) field = std::exp(random.uniform(-200, 200));
    } else if constexpr (std::same_as<Field, Estimate> || std::same_as<Field, ErrorSplit>) {
      field = scrambled<Field>(random);
    }
  });
  return value;
}

Result random_result(std::uint64_t seed) {
  Random random(seed);
  Result result{.command = "compare", .findings = {"It works."}, .warnings = {"a \"doubt\""}};
  result.problem = {.states = 1, .actions = 2, .features = 2, .gamma = 0.9, .tabular = true};
  result.fixed_point = {.status = FixedPointStatus::several, .theta = {1, -0.0}, .all = {{1, 2}}};
  for (const char* name : {"=1+1", "</script><b>x", "a, \"b\"\nc", "1.0", "1", " λ\x1b[31m"}) {
    AgentResult agent{.name = name, .type = "dlql"};
    agent.parameters = {{"alpha", 1.0}, {"period", Count{1}}, {"batch", "full"}};
    agent.reference = scrambled<Reference>(random);
    agent.sampled = scrambled<Sampled>(random);
    agent.sampled->seeds = 4;
    agent.prediction = scrambled<Prediction>(random);
    agent.samples_per_boundary = 10;
    agent.sampled->diverged = random.below(2);
    agent.sampled->theta_mean = {random.normal(), random.normal()};
    agent.certificate = {.lower = 0.5, .upper = 2, .witness = "{}"};
    for (Index k = random.below(4); k > 0; --k) agent.curve.push_back(scrambled<Record>(random));
    result.agents.push_back(agent);
  }
  result.ranking = {"mse", {{.agent = "1", .tied_with = {"1.0"}}}};
  result.attachments = {{"config.yaml", "gamma: 0.9\n"}, {"data.csv", std::string("a\0b", 3)}};
  return result;
}

std::size_t widest_line(const std::string& text) {
  std::size_t widest = 0;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    widest = std::max(widest, detail::display_width(line));
  }
  return widest;
}

}  // namespace

TEST_CASE("loading a result and saving it gives the same bytes") {
  const Scratch scratch;
  const Result result = random_result(GENERATE(range(0, 5)));
  result.save(scratch / "first");
  const Result loaded = Result::load(scratch / "first");
  loaded.save(scratch / "second");
  CHECK(files_in(scratch / "first") == files_in(scratch / "second"));
  CHECK(loaded.agents[2].parameters == result.agents[2].parameters);
  CHECK(loaded.agents[2].sampled->theta_mean == result.agents[2].sampled->theta_mean);
  CHECK(loaded.agents[2].certificate->witness == "{}");
  CHECK(loaded.attachments.size() == 2);
}

TEST_CASE("a stored result of format 1 loads") {
  const Result result = Result::load(stored);
  // One state that pays 1 for ever at gamma 1/2: Q = 2, and two steps of 1/2 from 0 reach 7/8.
  CHECK(result.command == "compare");
  CHECK(result.problem->gamma == 0.5);
  CHECK(result.fixed_point->status == FixedPointStatus::unique);
  CHECK(result.fixed_point->theta.at(0) == near(2));
  const AgentResult& agent = result.agents.at(0);
  CHECK(agent.reference->theta.at(0) == near(0.875));
  CHECK(agent.sampled->mse == near(1.125 * 1.125));
  CHECK(agent.certificate->verdict == Verdict::stable);
  CHECK(agent.curve.back().twin_error == near(1.125));
  CHECK(result.attachments.at(0).name == "config.yaml");
  // It has none of the figures that were added later, and is shown without them.
  CHECK(std::isnan(agent.sampled->weighted_error.value));
  CHECK(std::isnan(agent.curve.back().predicted_mse));
  CHECK(!agent.prediction);
  CHECK_THAT(result.table(), contains("stable from every start") && !contains("per digit"));
}

TEST_CASE("what is not finite or not known is null in the summary and empty in the curves") {
  Result result{.fixed_point = FixedPoint{.residual = infinity}};
  result.agents.push_back(
      {.name = "=a", .type = "b", .curve = {{.samples = 1, .boundaries = -infinity}}});
  result.agents[0].reference = {.theta = {1.5, unknown}};
  const std::string summary = result.summary_json();
  CHECK(summary.starts_with("{\n  \"format\": 1,\n"));
  CHECK_THAT(summary, contains("\"theta\": null,\n    \"residual\": null"));
  CHECK_THAT(summary, contains("\"theta\": [1.5,null]"));
  CHECK_THAT(result.curves_csv(), contains("\n'=a,b,1,,,"));
}

TEST_CASE("the weights file holds each agent's mean, and can be read as a table") {
  const Scratch scratch;
  const Result result = random_result(1);
  result.save(scratch.path());
  const auto weights = detail::read_weights(Table::from_file(scratch / "weights.csv"));
  CHECK(weights.at(0).agent == "=1+1");
  CHECK(weights.at(0).theta == result.agents[0].sampled->theta_mean);
}

TEST_CASE("nothing is overwritten unasked, and overwriting leaves nothing of the old result") {
  const Scratch scratch;
  scratch.write("config.yaml", "my own");
  CHECK_THROWS_WITH(random_result(1).save(scratch.path()), contains("config.yaml exists already"));
  CHECK(files_in(scratch.path()).size() == 1);

  scratch.write("notes.txt", "mine too");
  random_result(1).save(scratch.path(), true);
  CHECK_THROWS_WITH(random_result(2).save(scratch.path()), contains("holds a result already"));
  Result{.command = "certify"}.save(scratch.path(), true);
  std::vector<std::string> names;
  for (const auto& file : files_in(scratch.path())) names.push_back(file.first);
  CHECK(names ==
        std::vector<std::string>{"contents.txt", "notes.txt", "report.html", "summary.json"});
}

TEST_CASE("a save that fails half-way leaves no summary") {
  const Scratch scratch;
  random_result(1).save(scratch.path());
  std::filesystem::remove(scratch / "data.csv");
  scratch.write("data.csv/in the way", "");
  CHECK_THROWS_AS(random_result(2).save(scratch.path(), true), std::system_error);
  CHECK(!exists(scratch / "summary.json"));
}

TEST_CASE("an attachment stays within the folder, and replaces none of the result's own files") {
  const Scratch scratch;
  const Result result{.attachments = {{GENERATE("../out.txt", "summary.json", ""), "x"}}};
  CHECK_THROWS_AS(result.save(scratch / "inner"), InputError);
}

TEST_CASE("a damaged or newer result is refused by name") {
  const auto [file, text, message] = GENERATE(table<std::string, std::string, std::string>({
      {"summary.json", "{\"format\": 1, \"age", "summary.json: is damaged"},
      {"summary.json", "[1]", "summary.json: is damaged"},
      {"summary.json", R"({"format": 1, "agents": 3})", "summary.json: is damaged"},
      {"summary.json", R"({"format": 1, "fixed_point": {"status": "odd"}})", "unknown word 'odd'"},
      {"summary.json", R"({"format": 2})", "has format 2, and this qtarget reads format 1"},
      {"curves.csv", "", "curves.csv:1: is damaged"},
      {"curves.csv", "agent,type,mse\ndlql,dlql,1\ndlql,dlql,x\n", "curves.csv:3: is damaged"},
      {"curves.csv", "agent,type,mse,bias\ndlql,dlql,1", "curves.csv:2: is damaged"},
      {"curves.csv", "agent,type,mse\nother,dlql,1\n", "curves.csv:2: is damaged"},
  }));
  const Scratch scratch;
  CHECK_THROWS_WITH(Result::load(scratch.path()), contains("has no summary.json"));
  scratch.write("summary.json", contents_of(stored / "summary.json"));
  scratch.write(file, text);
  CHECK_THROWS_WITH(Result::load(scratch.path()), contains(message));
}

TEST_CASE("keys and columns that a later version adds are passed by") {
  const Scratch scratch;
  scratch.write("summary.json",
                R"({"format": 1, "new": 1, "agents": [{"name": "a", "type": "b"}]})");
  scratch.write("curves.csv", "agent,type,new,mse\r\na,b,1,2\r\n");
  const Record record = Result::load(scratch.path()).agents.at(0).curve.at(0);
  CHECK(record.mse == 2);
  CHECK(std::isnan(record.bias));
}

TEST_CASE("the table fits 100 columns and holds no control character, whatever the names") {
  Result result = random_result(GENERATE(range(0, 5)));
  result.agents[0].name = "two_line alpha=0.001 lambda=0.999 eta=0.5 beta=0.0001 inner_steps=10";
  result.command = GENERATE("compare", "train", "solve", "certify");
  result.problem->ill_conditioned = GENERATE(false, true);
  for (AgentResult& agent : result.agents) {
    if (result.command == "train") agent.reference.reset();
    if (result.command == "solve") agent.sampled.reset();
  }
  const std::string text = result.table();
  INFO(text);
  CHECK(widest_line(text) <= 100);
  CHECK(text.find('\x1b') == std::string::npos);
  CHECK_THAT(text, contains(result.agents[0].name) && contains("• It works."));
}

TEST_CASE("printed bounds are rounded outwards") {
  const Result result{.certificate = Certificate{.lower = 0.99999989, .upper = 1.00000011}};
  CHECK_THAT(result.table(), contains("between 0.999999 and 1.000001"));
}
