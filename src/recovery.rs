//! Recovery of erroneous payments (NYISO Attachment R 24.3).
