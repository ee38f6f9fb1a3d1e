//! Who may enroll, and which events may be called.
