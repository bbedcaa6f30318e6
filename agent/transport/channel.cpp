#include "agent/transport/channel.hpp"

namespace entrain::transport {
namespace {

constexpr std::size_t kLengthBytes = 4;
constexpr std::size_t kLargestStrangerFrame = 4096;
constexpr std::size_t kLargestFrame = std::size_t{64} << 20;

std::string_view mark_of(bool from_agent) {
  return from_agent ? "A" : "C";
}

}  // namespace

Channel::Channel(Stream stream, Side side, Callbacks callbacks)
    : stream_(std::move(stream)), side_(side), callbacks_(std::move(callbacks)) {
  stream_.read([this](std::string_view data) { on_data(data); },
               [this](const std::string& reason) { end(reason); });
}

void Channel::secure(const Key& token_key, std::string_view coordinator_nonce, std::string_view agent_nonce) {
  key_ = token_key.derive({"control", coordinator_nonce, agent_nonce});
}

void Channel::send(std::string_view payload) {
  std::string frame = big_endian(payload.size(), kLengthBytes);
  frame += payload;
  frame += key_ ? key_->tag({mark_of(side_ == Side::agent), big_endian(sent_++, 8), payload})
                : std::string(kTagBytes, '\0');
  stream_.write(frame);
}

void Channel::close() {
  open_ = false;
  stream_.close();
}

void Channel::end(const std::string& reason) {
  close();
  callbacks_.on_end(reason);
}

void Channel::on_data(std::string_view data) {
  inbox_ += data;
  std::string_view rest = inbox_;
  while (open_ && rest.size() >= kLengthBytes) {
    const std::size_t length = from_big_endian(rest.substr(0, kLengthBytes));
    if (length > (received_ > 0 ? kLargestFrame : kLargestStrangerFrame)) {
      return end("the peer sent an oversized frame, or does not speak Entrain's protocol");
    }
    if (rest.size() < kLengthBytes + length + kTagBytes) break;
    const std::string_view payload = rest.substr(kLengthBytes, length);
    const std::string_view tag = rest.substr(kLengthBytes + length, kTagBytes);
    const bool authentic =
        key_ && key_->verify(tag, {mark_of(side_ != Side::agent), big_endian(received_, 8), payload});
    if (authentic) ++received_;
    rest.remove_prefix(kLengthBytes + length + kTagBytes);
    callbacks_.on_frame(payload, authentic);
  }
  inbox_.erase(0, inbox_.size() - rest.size());
}

}  // namespace entrain::transport
