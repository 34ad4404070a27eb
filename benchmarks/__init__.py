"""Speed and memory, as ratios measured side by side. Each module's `measure` yields its rows."""
