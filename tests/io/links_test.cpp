#include <system_error>

#include "io/files.hpp"
#include "support/catch.hpp"
#include "support/scratch.hpp"

using namespace qtarget;
using namespace qtarget::detail;

TEST_CASE("a write goes through symbolic links, even to a file that is not there yet") {
  const testing::Scratch scratch;
  const auto target = scratch.write("kept/a.txt", "old"), link = scratch / "first";
  std::filesystem::create_symlink("a.txt", scratch / "kept/second");
  std::filesystem::create_symlink("kept/second", link);
  const auto owner = std::filesystem::perms::owner_read | std::filesystem::perms::owner_write;
  permissions(target, owner);
  write_file(link, "new");
  CHECK(read_file(target) == "new");
  CHECK(status(target).permissions() == owner);
  remove_file(link);
  CHECK_FALSE(exists(target));
  write_file(link, "again");
  CHECK(read_file(target) == "again");
  CHECK((is_symlink(link) && is_symlink(scratch / "kept/second")));
}

TEST_CASE("a loop of symbolic links is an error, and is left alone") {
  const testing::Scratch scratch;
  std::filesystem::create_symlink("loop", scratch / "loop");
  CHECK_THROWS_AS(write_file(scratch / "loop", "x"), std::system_error);
  CHECK(is_symlink(scratch / "loop"));
}
