"""From files of catch, effort and lengths to records on the study's grid."""
