rules:
  unpinned-uses:
    config:
      policies:
        # GitHub's own actions may go by tag; any other must name a commit.
        actions/*: ref-pin
        "*": hash-pin
