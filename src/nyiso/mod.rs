//! NYISO OATT Attachment R.
