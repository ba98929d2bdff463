// Work space that costs a small solve no allocation and no clearing.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <type_traits>
#include <vector>

namespace boost_si::detail {

/// A vector whose first N entries lie in the object, and whose new entries are not initialised.
template <class T, std::size_t N>
class raw_buffer {
public:
    raw_buffer() {} // NOLINT(modernize-use-equals-default): "= default" would allow clearing
    raw_buffer(const raw_buffer&) = delete;
    raw_buffer& operator=(const raw_buffer&) = delete;
    ~raw_buffer() = default;

    std::size_t size() const { return size_; }
    bool empty() const { return size_ == 0; }
    T* data() { return data_; }
    const T* data() const { return data_; }
    T* begin() { return data_; }
    T* end() { return data_ + size_; }
    const T* begin() const { return data_; }
    const T* end() const { return data_ + size_; }
    T& operator[](std::size_t i) { return data_[i]; }
    const T& operator[](std::size_t i) const { return data_[i]; }

    void clear() { size_ = 0; }

    void resize(std::size_t size)
    {
        if (size > capacity_) grow(size);
        size_ = size;
    }

    void assign(std::size_t size, const T& value)
    {
        resize(size);
        std::fill_n(data_, size, value);
    }

    void assign(const T* first, const T* last)
    {
        resize(std::size_t(last - first));
        std::copy(first, last, data_);
    }

    void push_back(const T& value)
    {
        resize(size_ + 1);
        data_[size_ - 1] = value;
    }

private:
    /// Generously, since memory that is never touched costs nothing.
    void grow(std::size_t size)
    {
        const std::size_t capacity = size + std::min(3 * size, std::size_t(1) << 20U);
        std::unique_ptr<T[]> larger(new T[capacity]); // NOLINT(modernize-avoid-c-arrays)
        std::copy_n(data_, size_, larger.get());
        heap_ = std::move(larger);
        data_ = heap_.get();
        capacity_ = capacity;
    }

    std::array<T, N> local_;
    std::unique_ptr<T[]> heap_; // NOLINT(modernize-avoid-c-arrays)
    T* data_ = local_.data();
    std::size_t size_ = 0;
    std::size_t capacity_ = N;
};

template <class T, std::size_t N = 16>
using scratch = std::conditional_t<std::is_trivial_v<T>, raw_buffer<T, N>, std::vector<T>>;

/// Meshes up to this many knots fit the buffers that lie in the solver itself.
inline constexpr std::size_t small_mesh = 24;

template <class Buffer, class Source>
void copy_into(Buffer& target, const Source& source)
{
    target.assign(source.data(), source.data() + source.size());
}

} // namespace boost_si::detail
