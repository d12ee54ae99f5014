// What users have stored must open in every later release. The files in format_1/ are never written
// again: a new layout gets a new format, a reader for the old one, and a folder of its own.
#include <atomic>

#include "core/binary_format.hpp"
#include "io/files.hpp"
#include "qtarget/qtarget.hpp"
#include "support/catch.hpp"
#include "support/scratch.hpp"

using namespace qtarget;
using testing::contents_of;
using testing::Scratch;

namespace {

const std::filesystem::path stored = QTARGET_SOURCE_DIR "/tests/resume/format_1";

Experiment stored_study() { return load_config(stored / "study.yaml", builtin_registry()); }

std::vector<Agent> every_agent() {
  return {Agent(Dlql{0.1}, {.decay = 5}),
          Agent(Periodic{0.1, 2}, {.batch = 3}),
          Geometric{0.1, 0.6},
          TwoLine{0.1, 0.8, 0.9, 0.3, 3},
          Polyak{0.1, 0.3},
          Agent(Averaged{0.3, 0.9}, {.batch = 4}),
          Agent(Pqvi{}, {.batch = 7}),
          Agent(Regularized{0.2}, {.batch = 6})};
}

Learner learner_of(const Agent& agent) { return {Spaces{3, 2}, agent, {.gamma = 0.9}}; }

std::string file_of(const Agent& agent) { return std::string(agent.type()) + ".learner"; }

void teach(Learner& learner, Index first, Index end) {
  for (Index k = first; k < end; ++k) {
    learner.observe({k % 3, k / 3 % 2, 0.25 * k - 1, (k * k + 1) % 3, k % 7 == 6});
  }
}

/// A walk on a ring that counts its steps, and has no model.
struct CountingRing final : Environment {
  CountingRing() : Environment({5, 2}) {}
  State reset(Random&) const override { return 0; }
  Step step(const State& state, Index action, Random& random) const override {
    ++steps;
    return {.next = (state.index() + action + 1) % 5, .reward = random.uniform()};
  }

  mutable std::atomic<Count> steps = 0;
};

}  // namespace

TEST_CASE("a single long run goes on from the sample at which it was cancelled") {
  const auto ring = std::make_shared<CountingRing>();
  const Experiment experiment{
      ring,
      {Geometric{0.1, 0.9}},
      {.gamma = 0.5, .sampling = Trajectory{}, .samples = 4'000'000, .seeds = 1, .records = 3}};
  const Result expected = train(experiment);
  const Count steps = ring->steps.exchange(0);

  const Scratch folder;
  CHECK_THROWS_AS(
      train(experiment, {.out = folder.path(), .cancelled = [&] { return ring->steps > 500'000; }}),
      Cancelled);
  const Result resumed = train(experiment, {.out = folder.path(), .resume = true});
  CHECK(resumed.summary_json() == expected.summary_json());
  CHECK(ring->steps < steps + 100'000);  // Each start takes a few, to measure the rewards.
}

TEST_CASE("a stored learner of format 1 opens, and 10 + 10 updates equal 20") {
  const Agent agent = GENERATE(from_range(every_agent()));
  CAPTURE(agent.type());
  Learner unbroken = learner_of(agent), heir = learner_of(agent);
  teach(unbroken, 0, 20);
  heir.restore(contents_of(stored / file_of(agent)));
  teach(heir, 10, 20);
  CHECK(heir.samples() == 20);
  CHECK(heir.boundaries() == unbroken.boundaries());
  for (std::size_t j = 0; j < 6; ++j) CHECK(heir.weights()[j] == near(unbroken.weights()[j]));
}

TEST_CASE("a stored checkpoint of format 1 opens, and its work is kept") {
  const Scratch folder;
  folder.write("checkpoint", contents_of(stored / "checkpoint"));
  const Result resumed =
      compare(stored_study(),
              {.out = folder.path(), .resume = true, .warn = [](const std::string& warning) {
                 CHECK_THAT(warning, !contains("again"));
               }});
  const Result expected = compare(stored_study());
  for (std::size_t k = 0; k < expected.agents.size(); ++k) {
    const AgentResult &agent = resumed.agents[k], &wanted = expected.agents[k];
    CHECK(agent.sampled->mse == near(wanted.sampled->mse, 1e-9));
    CHECK(agent.sampled->theta_std[0] == near(wanted.sampled->theta_std[0], 1e-9));
    CHECK(agent.curve[1].error_mean == near(wanted.curve[1].error_mean, 1e-9));
    CHECK(agent.curve[1].twin_error == near(wanted.curve[1].twin_error, 1e-9));
    CHECK(agent.certificate->verdict == wanted.certificate->verdict);
    // The first record is the checkpoint's own work, which has no weighted error. The seeds took
    // the later ones after the resume, and the twins ran again.
    CHECK(std::isnan(agent.curve[0].weighted_error));
    CHECK(agent.sampled->weighted_error.value == near(wanted.sampled->weighted_error.value, 1e-9));
    CHECK(agent.reference->weighted_error == near(wanted.reference->weighted_error, 1e-9));
  }
}

// Release 0.1.0 wrote these in the middle of a job.
TEST_CASE(
    "a checkpoint of format 1 resumes, whatever the sampling, even if it is saved again first") {
  const std::string name = GENERATE("dataset", "exploring", "simulator", "whole_model");
  CAPTURE(name);
  const std::filesystem::path runs = stored.parent_path() / "format_1_runs";
  const Experiment experiment = load_config(runs / (name + ".yaml"), builtin_registry());
  const Result expected = compare(experiment);
  for (const bool saved_again : {false, true}) {
    const Scratch folder;
    folder.write("checkpoint", contents_of(runs / (name + ".checkpoint")));
    Control control{.threads = 1, .out = folder.path(), .resume = true};
    control.warn = [](const std::string& warning) { CHECK_THAT(warning, !contains("done again")); };
    if (saved_again) {
      bool begun = false;
      Control stopping = control;
      stopping.progress = [&](const Progress& progress) { begun = progress.done > 0; };
      stopping.cancelled = [&] { return begun; };
      CHECK_THROWS_AS(compare(experiment, stopping), Cancelled);
      const std::string encoded = contents_of(folder / "checkpoint");
      CHECK(detail::BinaryFormat{"qtarget checkpoint"}.decode(encoded).value().format > 1);
    }
    const Result resumed = compare(experiment, control);
    for (std::size_t k = 0; k < expected.agents.size(); ++k) {
      const AgentResult &agent = resumed.agents[k], &wanted = expected.agents[k];
      for (std::size_t j = 0; j < wanted.sampled->theta_mean.size(); ++j) {
        CHECK(agent.sampled->theta_mean[j] == near(wanted.sampled->theta_mean[j], 1e-9));
        if (!wanted.reference) continue;
        CHECK(agent.reference->theta[j] == near(wanted.reference->theta[j], 1e-5));
      }
      CHECK(agent.curve[1].norm_mean == near(wanted.curve[1].norm_mean, 1e-9));
    }
  }
}

TEST_CASE("a checkpoint of a later format is refused, not overwritten") {
  const Scratch folder;
  folder.write("checkpoint", detail::BinaryFormat{"qtarget checkpoint", 99}.encode("?"));
  CHECK_THROWS_WITH(compare(stored_study(), {.out = folder.path(), .resume = true}),
                    contains("format 99"));
}

// Hidden. `test_resume [store]` writes this version's files into the current folder.
TEST_CASE("store a checkpoint and the learners", "[.][store]") {
  for (const Agent& agent : every_agent()) {
    Learner learner = learner_of(agent);
    teach(learner, 0, 10);
    detail::write_file(file_of(agent), learner.save());
  }
  double done = 0;
  CHECK_THROWS_AS(compare(stored_study(), {.threads = 1,
                                           .out = ".",
                                           .overwrite = true,
                                           .progress = [&](auto& now) { done = now.done; },
                                           .cancelled = [&] { return done > 0.6; }}),
                  Cancelled);
}
