#include "execution/checkpoint.hpp"

#include <algorithm>
#include <numeric>

#include "core/binary_format.hpp"
#include "qtarget/random.hpp"
#include "support/catch.hpp"
#include "support/scratch.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using testing::contents_of;
using testing::Scratch;

namespace {

constexpr Count all_jobs = 60, first_ordered = 5;

/// A large accumulator, which lists the results in the order in which it gets them.
struct Listing final : JobSet, ResultAccumulator {
  Count jobs() const override { return all_jobs; }
  Count unordered_jobs() const override { return first_ordered; }
  double share(Count) const override { return 1.0 / all_jobs; }
  std::unique_ptr<Job> open(Count) const override { return nullptr; }
  std::vector<Count> bundle_of(Count job) const override {
    // With a stride of 3, the bundles are jobs 0 and 3, 1 and 4, 2 and 5, then 6 and 9, and so on.
    const Count first = stride == 0 || job / stride % 2 == 0 ? job : job - stride;
    return stride == 0 ? std::vector{job} : std::vector{first, first + stride};
  }
  bool outdates(std::uint32_t format) const override { return format < oldest_trusted; }
  void accumulate(Count, StoredBytes result) override {
    accumulated.push_back(std::stol(std::string(result.bytes)));
  }
  void archive(Archive& archive) override { archive(accumulated, ballast); }

  std::vector<Count> accumulated;
  std::uint32_t oldest_trusted = 1;
  Count stride = 0;
  std::string ballast = std::string(1 << 20, 'x');
};

/// One process's time with a folder.
struct OpenRun {
  explicit OpenRun(const Scratch& folder) : checkpoint(folder.path()) {
    if (!exists(checkpoint.file())) return;
    REQUIRE(checkpoint.read().value().bytes == "heading");
    damaged = checkpoint.restore(queue);
  }

  void finish(Count job, std::size_t padding = 0) {
    queue.submit({job, 1, true, std::to_string(job) + std::string(padding, ' ')});
  }
  void finish_next() { finish(queue.try_take().at(0).job); }
  void save() {
    checkpoint.save(queue, [] { return "heading"; });
  }

  Listing listing;
  Checkpoint checkpoint;
  JobQueue queue{listing, listing, [this](const JobState& state) { checkpoint.observe(state); }};
  std::vector<std::filesystem::path> damaged;
};

}  // namespace

TEST_CASE(
    "whatever is posted before a save survives, and each result is accumulated once, in order") {
  Random random(GENERATE(1, 2, 3, 4));
  const Scratch folder;
  std::map<Count, JobState> saved;
  std::vector<Count> accumulated;
  for (bool closed = false; !closed;) {
    OpenRun run(folder);
    run.listing.stride = random.below(4);
    std::map<Count, JobState> posted = saved;
    std::vector<Count> held;
    while (random.uniform() > 0.04 && !run.queue.closed()) {
      for (const JobState& state : held.size() < 4 ? run.queue.try_take() : Bundle()) {
        REQUIRE_FALSE(posted[state.job].finished);
        REQUIRE(state.bytes == posted[state.job].bytes);
        held.push_back(state.job);
      }
      const Count job = held[static_cast<std::size_t>(random.uniform() * std::ssize(held))];
      if (random.uniform() < 0.5) {
        run.queue.submit(posted[job] = {job, 0.5, false, std::to_string(random.uniform())});
      } else {
        run.finish(job, random.uniform() < 0.1 ? 600'000 : 0);
        posted[job].finished = true;
        std::erase(held, job);
      }
      if (random.uniform() < 0.3) run.save(), saved = posted;
    }
    closed = run.queue.closed();
    accumulated = run.listing.accumulated;
  }
  const auto ordered = std::stable_partition(accumulated.begin(), accumulated.end(),
                                             [](Count job) { return job < first_ordered; });
  std::sort(accumulated.begin(), ordered);
  std::vector<Count> expected(all_jobs);
  std::iota(expected.begin(), expected.end(), 0);
  CHECK(accumulated == expected);
}

TEST_CASE("large totals are written once, and then only the new work") {
  const Scratch folder;
  OpenRun first(folder);
  first.save();
  const std::string whole = contents_of(folder / "checkpoint");
  for (int k = 0; k < 3; ++k) first.finish_next(), first.save();
  CHECK((contents_of(folder / "checkpoint") == whole));
  CHECK(file_size(folder / "checkpoint.3") < 200);

  SECTION("until that outweighs them") {
    first.finish(first.queue.try_take().at(0).job, whole.size());
    first.save();
    CHECK(testing::files_in(folder.path()).size() == 1);
    CHECK(OpenRun(folder).listing.accumulated == std::vector<Count>{0, 1, 2, 3});
  }
  SECTION("a damaged supplement loses its own work alone") {
    folder.write("checkpoint.2", contents_of(folder / "checkpoint.2").substr(1));
    OpenRun second(folder);
    CHECK(second.damaged == std::vector{folder / "checkpoint.2"});
    CHECK(second.listing.accumulated == std::vector<Count>{0, 2});
    CHECK(second.queue.try_take().at(0).job == 1);
  }
  SECTION("the supplement of another checkpoint is passed over") {
    const Scratch other;
    OpenRun stranger(other);
    stranger.listing.ballast += 'y';
    stranger.save();
    other.write("checkpoint.1", contents_of(folder / "checkpoint.1"));
    CHECK(OpenRun(other).listing.accumulated.empty());
  }
  SECTION("a supplement in the documented layout of format 1 opens") {
    std::string checksum = whole.substr(whole.size() - 4), result = "4";
    double seconds = 1000, done = 1;
    std::int64_t tickets = 1, job = 4;
    char finished = 1;
    Archive archive;
    archive(checksum, seconds, tickets, job, done, finished, result);
    folder.write("checkpoint.4",
                 BinaryFormat{"qtarget checkpoint supplement", 1}.encode(archive.finish()));
    const OpenRun second(folder);
    CHECK(second.listing.accumulated == std::vector<Count>{0, 1, 2, 4});
    CHECK(second.checkpoint.seconds() >= seconds);
  }
}

TEST_CASE("an outdated result is found again, whether it was accumulated or is in a supplement") {
  const Scratch folder;
  OpenRun run(folder);
  run.listing.oldest_trusted = 2;
  Count next = 1;
  double share = 1.0 / all_jobs;
  std::uint64_t open = 0;
  Archive format_1;
  format_1(next, share, open, run.listing);
  const std::string bytes = format_1.finish();
  restore(run.queue, {bytes, 1});
  CHECK(run.queue.done() == 0);
  run.queue.replay({0, 1, true, "0", 1});
  CHECK(run.listing.accumulated.empty());
  run.queue.replay({0, 0.5, false, "progress", 1});
  const JobState state = run.queue.try_take().at(0);
  CHECK(state.job == 0);
  CHECK(state.bytes.empty());
}

TEST_CASE("results do not pile up behind a slow job") {
  const Scratch folder;
  OpenRun run(folder);
  for (Count job = 0; job < first_ordered; ++job) run.finish_next();
  const Count slow = run.queue.try_take().at(0).job;
  int waiting = 0;
  for (Bundle bundle; !(bundle = run.queue.try_take()).empty(); ++waiting) {
    run.finish(bundle[0].job, 16 << 20);
  }
  CHECK(waiting == 4);
  run.finish(slow);
  CHECK(!run.queue.try_take().empty());
}

TEST_CASE("totals that a failed fold left half-changed are never saved") {
  const Scratch folder;
  OpenRun run(folder);
  CHECK_THROWS(run.queue.submit({run.queue.try_take().at(0).job, 1, true, "no number"}));
  CHECK_THROWS(run.save());
  CHECK(!exists(run.checkpoint.file()));
}
