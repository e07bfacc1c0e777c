"""What no design can beat: `prices` lets capacity come in any size, and `cuts` adds what whole systems force."""
