//! Units, tolerant file reading and located input errors for twohop.
