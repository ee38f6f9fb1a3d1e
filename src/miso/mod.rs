//! MISO Tariff Attachment TT.
