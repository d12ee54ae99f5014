#include "execution/checkpoint.hpp"

#include <utility>

#include "core/envelope.hpp"
#include "io/files.hpp"

namespace qtarget::detail {
namespace {

constexpr Envelope checkpoint_envelope{"qtarget checkpoint"};
constexpr Envelope supplement_envelope{"qtarget checkpoint supplement"};

/// A checkpoint below this size is always written whole.
constexpr double least_supplemented_bytes = 1 << 20;
constexpr int most_supplements = 100;

struct Supplement {
  std::string checksum{};
  double seconds = 0;
  std::vector<JobState> tickets{};

  void archive(Archive& archive) { archive(checksum, seconds, tickets); }
};

std::string checksum_within(const std::string& sealed) {
  return sealed.substr(sealed.size() - sizeof(std::uint32_t));
}

}  // namespace

std::filesystem::path Checkpoint::supplement(int number) const {
  return file_.string() + "." + std::to_string(number);
}

std::optional<StoredBytes> Checkpoint::read() {
  sealed_ = read_file(file_);
  const auto contents = checkpoint_envelope.open(sealed_);
  if (!contents) return std::nullopt;
  Archive archive(*contents);
  archive(heading_);
  unread_ = archive.unread();
  checksum_ = checksum_within(sealed_);
  return StoredBytes{heading_, contents->format};
}

void Checkpoint::forget() {
  unread_ = {};
  std::string().swap(sealed_);
  std::string().swap(heading_);
}

std::vector<std::filesystem::path> Checkpoint::restore(JobQueue& queue) {
  Archive archive(unread_);
  archive(earlier_seconds_, queue);
  archive.require_end();
  forget();
  std::vector<std::filesystem::path> damaged;
  for (int number = 1; exists(supplement(number)); ++number) {
    const std::string sealed = read_file(supplement(number));
    const auto contents = supplement_envelope.open(sealed);
    if (!contents) {
      damaged.push_back(supplement(number));
      continue;
    }
    Supplement found;
    detail::restore(found, *contents);
    if (found.checksum != checksum_) break;  // A kill left it from the checkpoint before.
    earlier_seconds_ = found.seconds;
    for (JobState& ticket : found.tickets) queue.replay(std::move(ticket));
  }
  return damaged;
}

void Checkpoint::witness(const JobState& ticket) {
  const std::lock_guard lock(mutex_);
  posted_bytes_ += static_cast<double>(sizeof(JobState) + ticket.bytes.size());
  if (posted_bytes_ < allowance_) {
    news_.push_back(ticket);
  } else {
    news_.clear();
  }
}

void Checkpoint::save(JobQueue& queue, const std::function<std::string()>& heading) {
  std::unique_lock lock(mutex_);
  Supplement next{checksum_, seconds(), std::exchange(news_, {})};
  const bool whole = posted_bytes_ >= allowance_ || supplements_ == most_supplements;
  if (whole) {
    // A ticket that is posted from now on is kept as news, and may be in the whole as well.
    posted_bytes_ = 0;
    allowance_ = infinity;
    next.tickets.clear();
  }
  lock.unlock();
  if (whole) {
    save_whole(queue, heading());
  } else if (!next.tickets.empty()) {
    write_file(supplement(++supplements_), supplement_envelope.seal(archived(next)));
  }
}

void Checkpoint::save_heading(std::string heading) const {
  write_file(file_, checkpoint_envelope.seal(archived(heading)));
}

void Checkpoint::save_whole(JobQueue& queue, std::string heading) {
  double so_far = seconds();
  Archive archive;
  archive(heading, so_far, queue);
  const std::string sealed = checkpoint_envelope.seal(archive.finish());
  {
    const std::lock_guard lock(mutex_);
    const auto size = static_cast<double>(sealed.size());
    allowance_ = size < least_supplemented_bytes ? 0 : size;
  }
  write_file(file_, sealed);
  checksum_ = checksum_within(sealed);
  supplements_ = 0;
  remove_supplements();
}

/// The last goes first, so that a kill leaves no gap that would hide the others.
void Checkpoint::remove_supplements() const {
  int count = 0;
  while (exists(supplement(count + 1))) ++count;
  for (; count > 0; --count) std::filesystem::remove(supplement(count));
}

void Checkpoint::remove() const {
  remove_supplements();
  remove_file(file_);
}

}  // namespace qtarget::detail
