// The encoding of stored state, as docs/methods/formats.md specifies it.
#include "qtarget/detail/archive.hpp"

#include <array>
#include <cmath>
#include <optional>

#include "execution/job_queue.hpp"
#include "qtarget/random.hpp"
#include "support/catch.hpp"

namespace qtarget::detail {
namespace {

using namespace std::string_literals;

enum class Colour { red, green, blue };

/// Its memory has padding after `flag`, and its fields are stored in another order.
struct Mixed {
  bool flag = false;
  double real = 0;
  Index index = 0;
  Count count = 0;
  Colour colour = Colour::red;
  std::string text{};
  std::vector<Index> indices{};

  void archive(Archive& archive) { archive(index, flag, real, count, colour, text, indices); }
  bool operator==(const Mixed&) const = default;
};

struct BeforeGrowth {
  Count old = 0;

  void archive(Archive& archive) { archive(old); }
};

struct AfterGrowth {
  Count old = 0;
  double added = 0.5;

  void archive(Archive& archive) {
    archive(old);
    archive.since<2>(added);
  }
};

struct Unlisted {
  double a, b;
};

static_assert(Storable<std::vector<std::vector<Mixed>>> && Storable<Random>);
static_assert(!Storable<Unlisted> && !Storable<std::vector<Unlisted>>);
static_assert(!Storable<std::array<double, 2>> && !Storable<std::optional<double>>);
static_assert(!Storable<double*> && !Storable<std::string_view> && !Storable<long double>);
static_assert(!std::is_invocable_v<Archive, Unlisted&>);

}  // namespace

TEST_CASE("fields are stored one by one, least significant byte first, with no padding") {
  Mixed mixed{true, -1.5, 0x01020304, -2, Colour::blue, "ab", {0x0a0b, -1}};
  CHECK(archived(mixed) ==
        "\x04\x03\x02\x01"
        "\x01"
        "\0\0\0\0\0\0\xf8\xbf"
        "\xfe\xff\xff\xff\xff\xff\xff\xff"
        "\x02\0\0\0"
        "\x02\0\0\0\0\0\0\0ab"
        "\x02\0\0\0\0\0\0\0\x0b\x0a\0\0\xff\xff\xff\xff"s);
}

TEST_CASE("random fields are restored exactly, and bytes of any other length are refused") {
  Random random(GENERATE(range(0, 20)));
  std::vector<Mixed> saved(random.below(4)), restored;
  for (Mixed& mixed : saved) {
    mixed = {random.below(2) == 1,
             std::ldexp(random.normal(), random.below(2000) - 1070),
             static_cast<Index>(random()),
             static_cast<Count>(random()),
             static_cast<Colour>(random.below(3)),
             std::string(random.below(5), static_cast<char>(random())),
             std::vector<Index>(random.below(5), static_cast<Index>(random()))};
  }
  const std::string bytes = archived(saved);
  restore(restored, {bytes});
  CHECK(restored == saved);
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    CHECK_THROWS_WITH(restore(restored, {bytes.substr(0, size)}), contains("ends too soon"));
  }
  CHECK_THROWS_WITH(restore(restored, {bytes + 'x'}), contains("longer than its format"));
}

TEST_CASE("a field that a later format added keeps its default when format 1 is read") {
  std::vector<BeforeGrowth> before{{7}, {8}};
  std::vector<AfterGrowth> after, again;
  restore(after, {archived(before), 1});
  REQUIRE(after.size() == 2);
  CHECK(after[1].old == 8);
  CHECK(after[1].added == 0.5);

  after[1].added = 3;
  restore(again, {archived(after)});
  CHECK(again.at(1).added == 3);
}

TEST_CASE("a job's state keeps its format when it is saved again unread") {
  BeforeGrowth state{7};
  Count job = 3;
  double done = 0.5;
  bool finished = false;
  std::string bytes = archived(state);
  Archive format_1;
  format_1(job, done, finished, bytes);

  JobState read, saved_again;
  restore(read, {format_1.finish(), 1});
  restore(saved_again, {archived(read)});
  AfterGrowth resumed;
  restore(resumed, saved_again.stored());
  CHECK(resumed.old == 7);
  CHECK(resumed.added == 0.5);
}

}  // namespace qtarget::detail
