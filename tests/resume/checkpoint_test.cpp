#include "execution/checkpoint.hpp"

#include <algorithm>
#include <numeric>

#include "core/envelope.hpp"
#include "qtarget/random.hpp"
#include "support/catch.hpp"
#include "support/scratch.hpp"

using namespace qtarget;
using namespace qtarget::detail;
using testing::contents_of;
using testing::Scratch;

namespace {

constexpr Count all_jobs = 60, first_ordered = 5;

/// Totals that are large, and that list the results in the order of their folding.
struct Listing final : Work, Totals {
  Count jobs() const override { return all_jobs; }
  Count unordered_jobs() const override { return first_ordered; }
  double share(Count) const override { return 1.0 / all_jobs; }
  std::unique_ptr<Job> open(Count) const override { return nullptr; }
  bool outdates(std::uint32_t format) const override { return format < oldest_trusted; }
  void fold(Count, StoredBytes result) override {
    folded.push_back(std::stol(std::string(result.bytes)));
  }
  void archive(Archive& archive) override { archive(folded, ballast); }

  std::vector<Count> folded;
  std::uint32_t oldest_trusted = 1;
  std::string ballast = std::string(1 << 20, 'x');
};

/// One process's time with a folder.
struct Sitting {
  explicit Sitting(const Scratch& folder) : checkpoint(folder.path()) {
    if (!exists(checkpoint.file())) return;
    REQUIRE(checkpoint.read().value().bytes == "heading");
    damaged = checkpoint.restore(queue);
  }

  void finish(Count job, std::size_t padding = 0) {
    queue.post({job, 1, true, std::to_string(job) + std::string(padding, ' ')});
  }
  void finish_next() { finish(queue.take_at_once()->job); }
  void save() {
    checkpoint.save(queue, [] { return "heading"; });
  }

  Listing listing;
  Checkpoint checkpoint;
  JobQueue queue{listing, listing, [this](const JobState& ticket) { checkpoint.witness(ticket); }};
  std::vector<std::filesystem::path> damaged;
};

}  // namespace

TEST_CASE("whatever is posted before a save survives, and each result is folded once, in order") {
  Random random(GENERATE(1, 2, 3, 4));
  const Scratch folder;
  std::map<Count, JobState> saved;
  std::vector<Count> folded;
  for (bool closed = false; !closed;) {
    Sitting sitting(folder);
    std::map<Count, JobState> posted = saved;
    std::vector<Count> held;
    while (random.uniform() > 0.04 && !sitting.queue.closed()) {
      if (const auto ticket = held.size() < 4 ? sitting.queue.take_at_once() : std::nullopt) {
        REQUIRE_FALSE(posted[ticket->job].finished);
        REQUIRE(ticket->bytes == posted[ticket->job].bytes);
        held.push_back(ticket->job);
      }
      const Count job = held[static_cast<std::size_t>(random.uniform() * std::ssize(held))];
      if (random.uniform() < 0.5) {
        sitting.queue.post(posted[job] = {job, 0.5, false, std::to_string(random.uniform())});
      } else {
        sitting.finish(job, random.uniform() < 0.1 ? 600'000 : 0);
        posted[job].finished = true;
        std::erase(held, job);
      }
      if (random.uniform() < 0.3) sitting.save(), saved = posted;
    }
    closed = sitting.queue.closed();
    folded = sitting.listing.folded;
  }
  const auto ordered = std::stable_partition(folded.begin(), folded.end(),
                                             [](Count job) { return job < first_ordered; });
  std::sort(folded.begin(), ordered);
  std::vector<Count> expected(all_jobs);
  std::iota(expected.begin(), expected.end(), 0);
  CHECK(folded == expected);
}

TEST_CASE("large totals are written once, and then only the new work") {
  const Scratch folder;
  Sitting first(folder);
  first.save();
  const std::string whole = contents_of(folder / "checkpoint");
  for (int k = 0; k < 3; ++k) first.finish_next(), first.save();
  CHECK((contents_of(folder / "checkpoint") == whole));
  CHECK(file_size(folder / "checkpoint.3") < 200);

  SECTION("until that outweighs them") {
    first.finish(first.queue.take_at_once()->job, whole.size());
    first.save();
    CHECK(testing::files_in(folder.path()).size() == 1);
    CHECK(Sitting(folder).listing.folded == std::vector<Count>{0, 1, 2, 3});
  }
  SECTION("a damaged supplement loses its own work alone") {
    folder.write("checkpoint.2", contents_of(folder / "checkpoint.2").substr(1));
    Sitting second(folder);
    CHECK(second.damaged == std::vector{folder / "checkpoint.2"});
    CHECK(second.listing.folded == std::vector<Count>{0, 2});
    CHECK(second.queue.take_at_once()->job == 1);
  }
  SECTION("the supplement of another checkpoint is passed over") {
    const Scratch other;
    Sitting stranger(other);
    stranger.listing.ballast += 'y';
    stranger.save();
    other.write("checkpoint.1", contents_of(folder / "checkpoint.1"));
    CHECK(Sitting(other).listing.folded.empty());
  }
  SECTION("a supplement in the documented layout of format 1 opens") {
    std::string checksum = whole.substr(whole.size() - 4), result = "4";
    double seconds = 1000, done = 1;
    std::int64_t tickets = 1, job = 4;
    char finished = 1;
    Archive archive;
    archive(checksum, seconds, tickets, job, done, finished, result);
    folder.write("checkpoint.4",
                 Envelope{"qtarget checkpoint supplement", 1}.seal(archive.finish()));
    const Sitting second(folder);
    CHECK(second.listing.folded == std::vector<Count>{0, 1, 2, 4});
    CHECK(second.checkpoint.seconds() >= seconds);
  }
}

TEST_CASE("an outdated result is found again, whether it was folded or is in a supplement") {
  const Scratch folder;
  Sitting sitting(folder);
  sitting.listing.oldest_trusted = 2;
  Count next = 1;
  double share = 1.0 / all_jobs;
  std::uint64_t open = 0;
  Archive format_1;
  format_1(next, share, open, sitting.listing);
  const std::string bytes = format_1.finish();
  restore(sitting.queue, {bytes, 1});
  CHECK(sitting.queue.done() == 0);
  sitting.queue.replay({0, 1, true, "0", 1});
  CHECK(sitting.listing.folded.empty());
  CHECK(sitting.queue.take_at_once()->job == 0);
}

TEST_CASE("results do not pile up behind a slow job") {
  const Scratch folder;
  Sitting sitting(folder);
  for (Count job = 0; job < first_ordered; ++job) sitting.finish_next();
  const Count slow = sitting.queue.take_at_once()->job;
  int waiting = 0;
  for (; const auto ticket = sitting.queue.take_at_once(); ++waiting) {
    sitting.finish(ticket->job, 16 << 20);
  }
  CHECK(waiting == 4);
  sitting.finish(slow);
  CHECK(sitting.queue.take_at_once());
}

TEST_CASE("totals that a failed fold left half-changed are never saved") {
  const Scratch folder;
  Sitting sitting(folder);
  CHECK_THROWS(sitting.queue.post({sitting.queue.take_at_once()->job, 1, true, "no number"}));
  CHECK_THROWS(sitting.save());
  CHECK(!exists(sitting.checkpoint.file()));
}
