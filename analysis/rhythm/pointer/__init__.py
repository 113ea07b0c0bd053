"""The default tāla: a bar pointer (Srinivasamurthy, Holzapfel and Serra) on learnt evidence."""
